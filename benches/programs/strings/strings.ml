let sevens word =
  let count = ref 0 in
  String.iter (fun letter -> if letter = '7' then incr count) word;
  !count

let () =
  let total = ref 0 in
  for round = 0 to 1999 do
    let line = String.concat " " (List.init 500 (fun i -> "w" ^ string_of_int (i * round))) in
    String.split_on_char ' ' line
    |> List.iter (fun word ->
           total := !total + sevens word + (int_of_string (String.sub word 1 (String.length word - 1)) mod 10))
  done;
  Printf.printf "%d\n" !total
