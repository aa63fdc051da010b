//! Programs of any length, in the shapes that large programs have. Each line runs about once.

pub struct Shape {
    pub name: &'static str,
    /// The source is these in order, each either written once or repeated.
    parts: &'static [Part],
}

enum Part {
    Once(&'static str),
    /// `$n` counts the copies from 1, and `$p` is the number before it. `$h` is half of it.
    Repeated(&'static str),
}
use Part::{Once, Repeated};

/// A number that the compiler cannot know keeps the program from being folded away.
const START: &str = "let start = len(args()) + 1;\nlet mut total = 0;\n";

pub const SHAPES: [Shape; 11] = [
    Shape {
        name: "small functions",
        parts: &[
            Repeated(
                "fn score$n(x: int, weight: float) -> int {
                    let scaled = x * weight + $n;
                    if scaled > 100 { round(scaled) % 97 } else { x + 1 }
                }\n",
            ),
            Repeated("total += score$n(start, 2);\n"),
        ],
    },
    Shape {
        name: "call chain",
        parts: &[
            Once("fn step0(x: int) -> int { x }\n"),
            Repeated(
                "fn step$n(x: int) -> int {
                    let next = (x * 31 + $n) % 1009;
                    step$p(next) + 1
                }\n",
            ),
            Once("total += step$n(start);\n"),
        ],
    },
    Shape {
        name: "generics",
        parts: &[
            Repeated(
                "newtype Id$n = int;
                fn first$n[A](items: List[A], otherwise: A) -> A {
                    match items { [] => otherwise, [item, ..rest] => item }
                }
                fn use$n(x: int) -> int {
                    let ids = map([x, $n], fn(n) { Id$n(n) });
                    first$n(ids, Id$n(0)).0 + round(first$n([x, 0.5], 1))
                }\n",
            ),
            Repeated("total += use$n(start);\n"),
        ],
    },
    Shape {
        name: "records and variants",
        parts: &[
            Repeated(
                "type Event$n = #idle | #moved$n({x: float, y$n: float}) | #then(Event$n, int);
                fn handle$n(event: Event$n) -> int {
                    match event {
                        #idle => 0,
                        #moved$n(to) => round(to.x + to.y$n),
                        #then(earlier, count) => handle$n(earlier) + count,
                    }
                }
                fn send$n(x: int) -> int {
                    let place = {x: x, y$n: $n, label: \"place $n\"};
                    handle$n(#then(#moved$n(place), x))
                }\n",
            ),
            Repeated("total += send$n(start);\n"),
        ],
    },
    Shape {
        name: "closures",
        parts: &[
            Repeated(
                "fn tally$n(limit: int) -> int {
                    let mut seen = 0;
                    let note = fn(x: int) { seen += 1; x + $n };
                    let kept = filter(map([1, 2, limit], note), fn(x) { x > limit });
                    fold(kept, seen, fn(sum, x) { sum + x })
                }\n",
            ),
            Repeated("total += tally$n(start);\n"),
        ],
    },
    Shape { name: "long top level", parts: &[Once("let value0 = start;\n"), Repeated(STATEMENTS)] },
    Shape {
        name: "huge function",
        parts: &[
            Once("fn work(value0: int) -> int {\nlet mut total = 0;\n"),
            Repeated(STATEMENTS),
            Once("total\n}\ntotal += work(start);\n"),
        ],
    },
    Shape {
        name: "huge match",
        parts: &[
            Once("fn dispatch(code: int, x: int) -> int {\nmatch code {\n"),
            Repeated(
                "$n => {
                    let y = x * $n + total;
                    if y % 2 == 0 { total += y; }
                    y - $h
                }\n",
            ),
            Once("_ => 0,\n}\n}\nprint(dispatch(start, start));\n"),
        ],
    },
    Shape {
        name: "early exits",
        parts: &[
            Once("for turn in 0..start {\n"),
            Repeated(
                "let mut gain$n = turn + $n;
                gain$n += start;
                total += gain$n % 7;
                if total % 1009 == start - 2 { continue; }\n",
            ),
            Once("}\n"),
        ],
    },
    Shape {
        name: "casts",
        parts: &[
            Repeated(
                "fn unpack$n(message: Top) -> int {
                    (message as {id: int, size$n: int}).size$n
                }\n",
            ),
            Repeated("total += unpack$n({id: $n, size$n: start, urgent: true});\n"),
        ],
    },
    Shape {
        name: "shared state",
        parts: &[Repeated(
            "let mut count$n = start;
            fn bump$n(by: int) {
                count$n += by;
                total += count$n;
            }
            for i in 0..2 { bump$n(i); }\n",
        )],
    },
];

/// Branches and loops, with values that stay in use long after they are made.
const STATEMENTS: &str = "let value$n = (value$p * 31 + value$h) % 1009;
    let cells$n = array(3, value$n);
    if value$n % 2 == 0 { total += value$n; } else { cells$n[1] = total; }
    for i in 0..3 { total = (total + cells$n[i]) % 65521; }\n";

impl Shape {
    /// A program of about this many lines.
    pub fn source(&self, lines: usize) -> String {
        let lines_in_copy = |part: &Part| if let Repeated(text) = part { text.lines().count() } else { 0 };
        let copies = lines / self.parts.iter().map(lines_in_copy).sum::<usize>();
        let mut source = START.to_owned();
        for part in self.parts {
            match *part {
                Once(text) => source += &numbered(text, copies),
                Repeated(text) => source.extend((1..=copies).map(|copy| numbered(text, copy))),
            }
        }
        source + "print(total);\n"
    }
}

fn numbered(text: &str, copy: usize) -> String {
    let unindented: String = text.split_inclusive('\n').map(|line| line.trim_start_matches(' ')).collect();
    let marks = [("$n", copy), ("$p", copy - 1), ("$h", copy / 2)];
    marks.into_iter().fold(unindented, |text, (mark, number)| text.replace(mark, &number.to_string()))
}
