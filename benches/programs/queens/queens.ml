let rec is_safe columns row column earlier =
  earlier >= row
  ||
  let other = columns.(earlier) in
  other <> column && abs (other - column) <> row - earlier && is_safe columns row column (earlier + 1)

let rec count columns row =
  if row = Array.length columns then 1
  else begin
    let found = ref 0 in
    for column = 0 to Array.length columns - 1 do
      if is_safe columns row column 0 then begin
        columns.(row) <- column;
        found := !found + count columns (row + 1)
      end
    done;
    !found
  end

let () = Printf.printf "%d\n" (count (Array.make 12 0) 0)
