//! Prices parcels by rules that a shop's owner could edit, with the exchange rates supplied by Rust.

use std::time::Duration;
use subtl::{Compiler, Engine, Error, Limits, Value};

const RULES: &str = r#"
newtype Pounds = float;
newtype Kilograms = float;
coercion pounds2kilograms(x: Pounds) -> Kilograms { Kilograms(x.0 * 0.45359237) }

let mut quoted = 0;

fn price(parcel: {weight: Kilograms}, boxes: {v: int where v > 0}, currency: string) -> float {
    quoted += 1;
    print("quote " ++ show(quoted));
    match rate(currency) {
        #some(rate) => (4.5 * boxes + 1.2 * parcel.weight.0) * rate,
        #none => fail("no rate for " ++ currency),
    }
}
"#;

fn rate(currency: String) -> Result<Option<f64>, String> {
    Ok([("EUR", 1.0), ("USD", 1.1)].into_iter().find(|(code, _)| *code == currency).map(|(_, rate)| rate))
}

fn main() -> Result<(), Error> {
    let program = Compiler::new().function("fn rate(currency: string) -> Option[float]", rate).compile(RULES)?;
    let mut engine = Engine::new(&program, Limits::default().timeout(Duration::from_secs(1)))?;

    let orders = [("Kilograms", 1, "EUR"), ("Pounds", 2, "USD"), ("Pounds", 0, "USD"), ("Stones", 1, "EUR")];
    for (unit, boxes, currency) in orders {
        let parcel = Value::record([("weight", Value::newtype(unit, 10)), ("owner", "Ada".into())]);
        match engine.call("price", (parcel, boxes, currency)) {
            Ok(price) => println!("{}: {:.2} {currency}", engine.take_output().trim_end(), f64::try_from(price)?),
            Err(error) => println!("refused: {}", error.message()),
        }
    }
    Ok(())
}
