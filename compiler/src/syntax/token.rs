//! The kinds of token.

use logos::Logos;
use subtl_runtime::Span;

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// Where a pattern matches only how a token starts, the lexer finds its end.
#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[ \t\r\n\x0C]+")]
#[rustfmt::skip]
pub(super) enum Kind {
    #[regex("[a-zA-Z_][a-zA-Z0-9_]*")] Name,
    #[regex("[0-9][0-9_]*")] Number,
    #[token("\"")] String,
    #[regex("r#*\"")] RawString,
    #[token("#")] Tag,
    #[token("'")] Label,
    #[token("//")] LineComment,
    #[token("/*")] BlockComment,

    #[token("(")] OpenParen,
    #[token(")")] CloseParen,
    #[token("[")] OpenBracket,
    #[token("]")] CloseBracket,
    #[token("{")] OpenBrace,
    #[token("}")] CloseBrace,

    #[token(",")] Comma,
    #[token(";")] Semicolon,
    #[token(":")] Colon,
    #[token(".")] Dot,
    #[token("..")] DotDot,
    #[token("..=")] DotDotEqual,
    #[token("->")] Arrow,
    #[token("=>")] FatArrow,
    #[token("<:")] Subtype,
    #[token("@")] At,
    #[token("\\")] Backslash,
    #[token("?")] Question,
    #[token("!")] Bang,

    #[token("+")] Plus,
    #[token("++")] PlusPlus,
    #[token("-")] Minus,
    #[token("*")] Star,
    #[token("/")] Slash,
    #[token("%")] Percent,
    #[token("&")] Ampersand,
    #[token("|")] Pipe,
    #[token("^")] Caret,
    #[token("<<")] ShiftLeft,
    #[token(">>")] ShiftRight,
    #[token("<")] Less,
    #[token("<=")] LessEqual,
    #[token(">")] Greater,
    #[token(">=")] GreaterEqual,
    #[token("==")] EqualEqual,
    #[token("!=")] BangEqual,
    #[token("&&")] AndAnd,
    #[token("||")] OrOr,

    #[token("=")] Equal,
    #[token("+=")] PlusEqual,
    #[token("++=")] PlusPlusEqual,
    #[token("-=")] MinusEqual,
    #[token("*=")] StarEqual,
    #[token("/=")] SlashEqual,
    #[token("%=")] PercentEqual,
    #[token("&=")] AmpersandEqual,
    #[token("|=")] PipeEqual,
    #[token("^=")] CaretEqual,
    #[token("<<=")] ShiftLeftEqual,
    #[token(">>=")] ShiftRightEqual,

    As, Break, Continue, Else, False, Fn, For, If, Import, In, Let, Loop, Match, Mut, Return, True, Type, While,
    Underscore,
    /// Text whose error is already reported.
    Error,
    End,
}

impl Kind {
    pub fn of_word(word: &str) -> Kind {
        match word {
            "as" => Kind::As,
            "break" => Kind::Break,
            "continue" => Kind::Continue,
            "else" => Kind::Else,
            "false" => Kind::False,
            "fn" => Kind::Fn,
            "for" => Kind::For,
            "if" => Kind::If,
            "import" => Kind::Import,
            "in" => Kind::In,
            "let" => Kind::Let,
            "loop" => Kind::Loop,
            "match" => Kind::Match,
            "mut" => Kind::Mut,
            "return" => Kind::Return,
            "true" => Kind::True,
            "type" => Kind::Type,
            "while" => Kind::While,
            "_" => Kind::Underscore,
            _ => Kind::Name,
        }
    }

    pub fn is_keyword(self) -> bool {
        (Kind::As as u8..=Kind::While as u8).contains(&(self as u8))
    }

    /// A field may be named by a keyword too.
    pub fn is_word(self) -> bool {
        self == Kind::Name || self.is_keyword()
    }

    pub fn opens(self) -> bool {
        matches!(self, Kind::OpenParen | Kind::OpenBracket | Kind::OpenBrace)
    }

    pub fn closes(self) -> bool {
        matches!(self, Kind::CloseParen | Kind::CloseBracket | Kind::CloseBrace)
    }

    pub fn ends_group(self) -> bool {
        self.closes() || self == Kind::End
    }
}
