type term =
  | Number of int
  | Variable
  | Sum of term * term
  | Product of term * term
  | Lesser of term * term
  | Half of term

let rec grow depth seed =
  if depth = 0 then if seed mod 3 = 0 then Number (seed mod 10) else Variable
  else
    let left = grow (depth - 1) (((seed * 5) + 1) mod 1009) and right = grow (depth - 1) (((seed * 7) + 2) mod 1009) in
    match seed mod 4 with
    | 0 -> Sum (left, right)
    | 1 -> Product (left, right)
    | 2 -> Lesser (left, right)
    | _ -> Half (Sum (left, right))

let rec evaluate term x =
  match term with
  | Number n -> n
  | Variable -> x
  | Sum (a, b) -> evaluate a x + evaluate b x
  | Product (a, b) -> evaluate a x * evaluate b x mod 10007
  | Lesser (a, b) -> Int.min (evaluate a x) (evaluate b x)
  | Half a -> evaluate a x / 2

let () =
  let term = grow 8 4 and total = ref 0 in
  for x = 0 to 79999 do
    total := !total + evaluate term x
  done;
  Printf.printf "%d\n" !total
