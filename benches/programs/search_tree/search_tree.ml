type tree = Leaf | Node of tree * int * tree

let rec insert tree key =
  match tree with
  | Leaf -> Node (Leaf, key, Leaf)
  | Node (left, here, right) when key < here -> Node (insert left key, here, right)
  | Node (left, here, right) when key > here -> Node (left, here, insert right key)
  | _ -> tree

let rec holds tree key =
  match tree with
  | Leaf -> false
  | Node (left, here, right) -> key = here || holds (if key < here then left else right) key

let () =
  let tree = ref Leaf and seed = ref 1 and found = ref 0 in
  for _ = 1 to 200000 do
    seed := !seed * 48271 mod 2147483647;
    tree := insert !tree (!seed mod 1000000)
  done;
  for key = 0 to 999999 do
    if holds !tree key then incr found
  done;
  Printf.printf "%d\n" !found
