let steps cr ci =
  let zr = ref 0.0 and zi = ref 0.0 and step = ref 0 in
  while !step < 200 && (!zr *. !zr) +. (!zi *. !zi) <= 4.0 do
    let next = (!zr *. !zr) -. (!zi *. !zi) +. cr in
    zi := (2.0 *. !zr *. !zi) +. ci;
    zr := next;
    incr step
  done;
  !step

let () =
  let size = 900 and total = ref 0 in
  for y = 0 to size - 1 do
    for x = 0 to size - 1 do
      total := !total + steps ((2.0 *. float x /. float size) -. 1.5) ((2.0 *. float y /. float size) -. 1.0)
    done
  done;
  Printf.printf "%d\n" !total
