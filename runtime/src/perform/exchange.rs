//! The primitives by which values pass to and from the code that embeds a program.

use super::numbers;
use crate::bytecode::Primitive;
use crate::heap::Word;
use crate::heap::object::text;
use crate::host::Token;
use crate::{Cause, Fault, Runtime};

impl Runtime {
    /// # Safety
    /// `argument` fits the primitive's signature, if that has a parameter.
    #[inline(never)]
    pub(super) unsafe fn exchange(&mut self, primitive: Primitive, argument: Word) -> Result<Word, Fault> {
        let broken = || Fault::new(Cause::Io, "the host did not supply the value that was due");
        let channel = self.host()?.channel().ok_or_else(broken)?;
        match primitive {
            // SAFETY: the argument is a number of this type.
            Primitive::Send(from) => channel.send(Token::Number(unsafe { numbers::load(from, argument) }))?,
            // SAFETY: the argument is a string.
            Primitive::SendString => channel.send(Token::String(unsafe { text(argument) }.to_owned()))?,
            Primitive::CallHost(function) => channel.call(function)?,
            // Compiled code relies on each number lying in its type's range, so the host is not taken on trust.
            _ => {
                return match (primitive, channel.receive()) {
                    (Primitive::Receive(to), Some(Token::Number(n))) => numbers::store(&mut self.heap, n.cast(to)?),
                    (Primitive::ReceiveString, Some(Token::String(text))) => self.heap.string(&text),
                    _ => Err(broken()),
                };
            }
        }
        Ok(0)
    }
}
