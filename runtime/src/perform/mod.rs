//! The instructions that both tiers hand to the runtime. A tier may also call [`numbers`] and [`strings`] directly.

mod equal;
mod exchange;
mod floats;
pub mod numbers;
mod show;
pub mod strings;
#[cfg(test)]
mod tests;
mod views;
mod walk;

use crate::bytecode::{Op, Primitive, Shape, ShapeId, Tag};
use crate::heap::object::{self, at, field_offset, immediate, is_immediate, text};
use crate::heap::{Heap, Word, values};
use crate::number::rat;
use crate::{Fault, Number, NumberType, Runtime, text};
use walk::{Row, Walk};

const MAX_KEPT_LINE_BYTES: usize = 1 << 16;

impl Runtime {
    /// Runs an instruction that `is_runtime_call`, and gives its result, or zero if it has none. It never collects.
    ///
    /// # Safety
    /// The arguments are live values of the types that the instruction takes.
    #[inline]
    pub unsafe fn perform(&mut self, op: &Op, arguments: &[Word]) -> Result<Word, Fault> {
        // SAFETY: the caller's promise, and nothing here collects.
        unsafe {
            match *op {
                Op::Primitive(primitive) => self.primitive(primitive, arguments),
                Op::NewArray(element) | Op::NewBlankArray(element) => {
                    let header = object::array_header(&self.program, element);
                    self.heap.array(
                        header,
                        &self.program.elements[element.index()],
                        arguments[0] as i64,
                        &arguments[1..],
                    )
                }
                Op::Raise(fault) => Err(self.program.faults[fault.index()].clone()),
                Op::RaiseWith(cause) => Err(Fault::new(cause, text(arguments[0]))),
                Op::Show(shape) => self.show(shape, arguments),
                Op::Print(shape) => self.print(shape, arguments),
                Op::Equal(shape) => self.equal(shape, arguments),
                Op::Views(shape) => self.views(shape, arguments),
                _ => unreachable!("{} is not a call to the runtime", op.name()),
            }
        }
    }

    #[inline]
    unsafe fn primitive(&mut self, primitive: Primitive, arguments: &[Word]) -> Result<Word, Fault> {
        use Primitive::*;
        let [a, b, c] = [0, 1, 2].map(|n| arguments.get(n).copied().unwrap_or(0));
        let (x, y) = (f64::from_bits(a), f64::from_bits(b));
        let heap = &mut self.heap;
        // SAFETY: the arguments fit the primitive's signature.
        unsafe {
            match primitive {
                Sin | Cos | Tan | Exp | Ln | Atan2 | Pow | FloatRemainder => {
                    Ok(primitive.on_floats().expect("each of these is on floats")(x, y).to_bits())
                }

                Cast(from, to) => numbers::convert(heap, a, from, to, Number::cast),
                Fit(from, to) => numbers::convert(heap, a, from, to, Number::fit),
                ToFloat(from) => Ok(numbers::load(from, a).to_float().to_bits()),
                ToF32(from) => Ok(f64::from(numbers::load(from, a).to_f32()).to_bits()),

                Big(operation) => numbers::big_arithmetic(heap, operation, a, b),
                BigRemainder => numbers::big_remainder(heap, a, b),
                BigNegate => numbers::negate(heap, NumberType::BigInt, a),
                BigAbs => numbers::abs(heap, NumberType::BigInt, a),
                BigCompare => Ok(numbers::big_compare(a, b) as i64 as Word),
                BigLowBits => Ok(numbers::low_bits(a) as Word),
                Ratio => numbers::ratio(heap, a, b),
                Rat(operation) => numbers::rat_arithmetic(heap, operation, a, b),
                RatNegate => numbers::negate(heap, NumberType::Rat, a),
                RatAbs => numbers::abs(heap, NumberType::Rat, a),
                RatCompare => Ok(rat::compare(values::rat(a), values::rat(b)) as i64 as Word),
                RatToInt(rounding) => Ok(rat::to_int(values::rat(a), rounding)? as Word),
                Numerator => heap.bigint(values::rat(a).numerator().clone()),
                Denominator => heap.bigint(values::rat(a).denominator().clone().into()),

                Concat => strings::concat(heap, a, b),
                StringEqual => Ok(strings::equal(a, b).into()),
                StringCompare => Ok(strings::compare(a, b) as i64 as Word),
                Nth => strings::part(heap, a, text::nth_range(b as i64, object::length(a))?),
                Slice => strings::part(heap, a, text::slice_range(b as i64, c as i64, object::length(a))?),
                Split => strings::split(heap, a, b),
                Join => strings::join(heap, a, b),
                Trim => strings::trim(heap, a),
                Fixed => heap.string(&text::fixed(x, b as i64)?),
                ParseInt => Ok(text::parse_int(text(a))? as Word),
                ParseFloat => Ok(text::parse_float(text(a))?.to_bits()),

                ReverseFresh(tail) => Ok(reverse_in_place(heap, a, tail)),

                Write => self.host()?.write(text(a)).map(|()| 0),
                Args => {
                    let args = self.host()?.args().to_vec();
                    self.heap.strings(&args)
                }
                ReadLine => match self.host()?.read_line()? {
                    Some(line) => self.heap.string(&line),
                    None => Ok(immediate(Tag::NIL)),
                },
                ReadFile => {
                    let contents = self.host()?.read_file(text(a))?;
                    self.heap.string(&contents)
                }
                Clock => Ok(self.host()?.clock().to_bits()),
                AllocatedBytes => Ok(heap.allocated_bytes()),

                Send(_) | SendString | Receive(_) | ReceiveString | CallHost(_) => self.exchange(primitive, a),
            }
        }
    }

    #[inline(never)]
    unsafe fn show(&mut self, shape: ShapeId, slots: &[Word]) -> Result<Word, Fault> {
        // SAFETY: the slots are a value of this shape.
        unsafe {
            match self.program.shapes[shape.index()] {
                Shape::String => Ok(slots[0]),
                Shape::Number(number) if number <= NumberType::Int => strings::decimal(&mut self.heap, slots[0] as i64),
                _ => {
                    let line = std::mem::take(&mut self.line);
                    let shown = show::show(&self.walk(shape, &[Row::of(slots)])?, shape, Row::of(slots), line)?;
                    let string = self.heap.string(&shown);
                    self.recycle(shown);
                    string
                }
            }
        }
    }

    #[inline(never)]
    unsafe fn print(&mut self, shape: ShapeId, slots: &[Word]) -> Result<Word, Fault> {
        let mut line = std::mem::take(&mut self.line);
        // SAFETY: the slots are a value of this shape.
        unsafe {
            match self.program.shapes[shape.index()] {
                Shape::String => line.push_str(text(slots[0])),
                Shape::Number(number) if number <= NumberType::Int => {
                    line.push_str(itoa::Buffer::new().format(slots[0] as i64));
                }
                _ => line = show::show(&self.walk(shape, &[Row::of(slots)])?, shape, Row::of(slots), line)?,
            }
        }
        line.push('\n');
        self.host()?.write(&line)?;
        self.recycle(line);
        Ok(0)
    }

    fn recycle(&mut self, mut line: String) {
        if line.capacity() <= MAX_KEPT_LINE_BYTES {
            line.clear();
            self.line = line;
        }
    }

    #[inline(never)]
    unsafe fn equal(&mut self, shape: ShapeId, slots: &[Word]) -> Result<Word, Fault> {
        let (left, right) = slots.split_at(slots.len() / 2);
        let rows = [Row::of(left), Row::of(right)];
        // SAFETY: each half is a value of this shape.
        unsafe { equal::equal(&self.walk(shape, &rows)?, shape, rows).map(Word::from) }
    }

    #[inline(never)]
    unsafe fn views(&mut self, shape: ShapeId, slots: &[Word]) -> Result<Word, Fault> {
        // SAFETY: the slots are a value of this shape, and so the views are live.
        unsafe {
            let lacking = views::survey(&Walk::new(&self.program, &self.heap), shape, &[Row::of(slots)])?.lacking();
            self.uses_snapshots |= !lacking.is_empty();
            self.heap.list(&lacking)
        }
    }

    /// Starts a walk over these values, which takes their snapshots out of their views.
    unsafe fn walk(&self, shape: ShapeId, rows: &[Row]) -> Result<Walk<'_>, Fault> {
        let mut walk = Walk::new(&self.program, &self.heap);
        if self.uses_snapshots {
            // SAFETY: each row is a value of this shape.
            walk.snapshots = unsafe { views::survey(&walk, shape, rows)?.take_snapshots() };
        }
        Ok(walk)
    }
}

#[inline(never)]
unsafe fn reverse_in_place(heap: &mut Heap, mut list: Word, tail: u32) -> Word {
    let mut reversed = immediate(Tag::NIL);
    while !is_immediate(list) {
        let slot = |cell| at::<Word>(cell, field_offset(tail));
        // SAFETY: the caller has a list whose tails are in this field, and whose cells are not constants.
        unsafe {
            let rest = *slot(list);
            heap.store(slot(list), reversed);
            let stride = list.wrapping_sub(rest);
            (reversed, list) = (list, rest);
            // Young cells need no barrier, and mostly lie evenly apart. A step by that distance does not wait for a load.
            let (start, bytes) = (heap.context.nursery_start as Word, heap.context.nursery_bytes as Word);
            while !is_immediate(list) && list.wrapping_sub(start) < bytes {
                let guess = list.wrapping_sub(stride);
                let rest = slot(list).replace(reversed);
                reversed = list;
                if rest != guess {
                    list = rest;
                    break;
                }
                list = guess;
            }
        }
    }
    reversed
}
