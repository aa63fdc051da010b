let matrix n entry = Array.init n (fun i -> Array.init n (fun j -> entry i j))

let product a b =
  matrix (Array.length a) (fun i j ->
      let sum = ref 0.0 in
      for k = 0 to Array.length b - 1 do
        sum := !sum +. (a.(i).(k) *. b.(k).(j))
      done;
      !sum)

let () =
  let n = 200 in
  let step = matrix n (fun i j -> float ((i * j mod 7) + 1) /. (4.0 *. float n)) in
  let power = ref step in
  for _ = 1 to 20 do
    power := product !power step
  done;
  Printf.printf "%.9f\n" !power.(3).(5)
