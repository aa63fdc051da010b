let count_primes limit =
  let composite = Bytes.make (limit + 1) '0' and count = ref 0 in
  for n = 2 to limit do
    if Bytes.get composite n = '0' then begin
      incr count;
      let multiple = ref (n * n) in
      while !multiple <= limit do
        Bytes.set composite !multiple '1';
        multiple := !multiple + n
      done
    end
  done;
  !count

let () =
  let total = ref 0 in
  for round = 0 to 49 do
    total := !total + count_primes (1000000 + round)
  done;
  Printf.printf "%d\n" !total
