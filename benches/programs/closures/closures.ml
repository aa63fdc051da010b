let () =
  let steps = Array.make 16 (fun x -> x) in
  for i = 1 to 15 do
    steps.(i) <-
      (match i mod 3 with
      | 0 ->
          let f = steps.(i - 1) and g = steps.(i - 2) in
          fun x -> g (f x)
      | 1 -> fun x -> x + i
      | _ -> fun x -> x * i mod 65521)
  done;
  let total = ref 0 in
  for i = 0 to 29999999 do
    total := !total + steps.(i mod 16) (i mod 1024)
  done;
  Printf.printf "%d\n" !total
