let count_flips order pile =
  for i = 0 to Array.length order - 1 do
    pile.(i) <- order.(i)
  done;
  let flips = ref 0 in
  while pile.(0) <> 0 do
    let low = ref 0 and high = ref pile.(0) in
    while !low < !high do
      let held = pile.(!low) in
      pile.(!low) <- pile.(!high);
      pile.(!high) <- held;
      incr low;
      decr high
    done;
    incr flips
  done;
  !flips

let rec advance (order : int array) turns i =
  if i = Array.length order then false
  else begin
    let first = order.(0) in
    for j = 0 to i - 1 do
      order.(j) <- order.(j + 1)
    done;
    order.(i) <- first;
    turns.(i) <- turns.(i) + 1;
    if turns.(i) <= i then true
    else begin
      turns.(i) <- 0;
      advance order turns (i + 1)
    end
  end

let () =
  let n = 10 in
  let order = Array.init n Fun.id and pile = Array.make n 0 and turns = Array.make n 0 in
  let rec search checksum most sign =
    let flips = count_flips order pile in
    let checksum = checksum + (sign * flips) and most = if flips > most then flips else most in
    if advance order turns 1 then search checksum most (-sign) else (checksum, most)
  in
  let checksum, most = search 0 0 1 in
  Printf.printf "%d\n%d\n" checksum most
