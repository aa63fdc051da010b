type node = Leaf | Fork of node * node

let rec build depth = if depth = 0 then Leaf else Fork (build (depth - 1), build (depth - 1))
let rec size = function Leaf -> 0 | Fork (left, right) -> 1 + size left + size right

let () =
  let kept = build 17 and total = ref 0 in
  for step = 0 to 5 do
    let depth = 5 + (2 * step) in
    for _ = 1 to 1 lsl (22 - depth) do
      total := !total + size (build depth)
    done
  done;
  Printf.printf "%d\n" (!total + size kept)
