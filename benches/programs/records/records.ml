type order = { id : int; quantity : int; price : float }

let revenue orders round =
  orders
  |> List.filter (fun order -> (order.id + round) mod 3 <> 0)
  |> List.map (fun order -> { order with price = (order.price *. 0.9) +. float round })
  |> List.fold_left (fun sum order -> sum +. (float order.quantity *. order.price)) 0.0

let () =
  let orders = List.init 5000 (fun id -> { id; quantity = (id mod 7) + 1; price = float (id mod 100) *. 0.25 }) in
  let total = ref 0.0 in
  for round = 0 to 2999 do
    total := !total +. revenue orders round
  done;
  Printf.printf "%.1f\n" !total
