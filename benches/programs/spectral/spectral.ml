let[@inline] entry i j = 1.0 /. float (((i + j) * (i + j + 1) / 2) + i + 1)

let times u v =
  for i = 0 to Array.length v - 1 do
    let sum = ref 0.0 in
    for j = 0 to Array.length u - 1 do
      sum := !sum +. (entry i j *. u.(j))
    done;
    v.(i) <- !sum
  done

let times_transposed u v =
  for i = 0 to Array.length v - 1 do
    let sum = ref 0.0 in
    for j = 0 to Array.length u - 1 do
      sum := !sum +. (entry j i *. u.(j))
    done;
    v.(i) <- !sum
  done

let () =
  let n = 1500 in
  let u = Array.make n 1.0 and v = Array.make n 0.0 and scratch = Array.make n 0.0 in
  for _ = 1 to 10 do
    times u scratch;
    times_transposed scratch v;
    times v scratch;
    times_transposed scratch u
  done;
  let uv = ref 0.0 and vv = ref 0.0 in
  for i = 0 to n - 1 do
    uv := !uv +. (u.(i) *. v.(i));
    vv := !vv +. (v.(i) *. v.(i))
  done;
  Printf.printf "%.9f\n" (sqrt (!uv /. !vv))
