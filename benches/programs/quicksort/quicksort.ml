let rec sort (a : int array) low high =
  if low < high then begin
    let pivot = a.((low + high) / 2) and i = ref low and j = ref high in
    while !i <= !j do
      while a.(!i) < pivot do incr i done;
      while a.(!j) > pivot do decr j done;
      if !i <= !j then begin
        let held = a.(!i) in
        a.(!i) <- a.(!j);
        a.(!j) <- held;
        incr i;
        decr j
      end
    done;
    sort a low !j;
    sort a !i high
  end

let () =
  let n = 1500000 and seed = ref 1 in
  let a = Array.make n 0 in
  for i = 0 to n - 1 do
    seed := !seed * 48271 mod 2147483647;
    a.(i) <- !seed
  done;
  sort a 0 (n - 1);
  Printf.printf "%d\n" (Array.fold_left (fun hash x -> ((hash * 31) + x) mod 1000000007) 0 a)
