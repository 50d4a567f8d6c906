//! The sections of an LP file.

use super::tokens::{Kind, Section, Token, Tokens};
use crate::Context;
use crate::exchange::draft::{Draft, as_bound, check_size, shown};
use minnow_model::{Diagnostic, Expression, FileId, Sense, Span};
use std::cmp::Ordering;

struct Parser<'a> {
    tokens: Tokens<'a>,
    token: Token<'a>,
    previous: Span,
    draft: Draft<'a>,
}

/// `None` if the reading was interrupted.
pub fn read<'a>(context: &Context, text: &'a str, file: FileId) -> Result<Option<Draft<'a>>, Diagnostic> {
    let mut tokens = Tokens::new(text, file);
    let mut parser = Parser { token: tokens.next(), tokens, previous: Span::NONE, draft: Draft::default() };
    let mut section = None;
    loop {
        if context.tick() {
            return Ok(None);
        }
        let Token { kind, text, span, .. } = parser.token;
        match (kind, section) {
            (Kind::Section(Section::End), _) => break,
            (Kind::Section(Section::Objective(sense)), None) => {
                parser.objective(sense)?;
                section = Some(Section::Objective(sense));
            }
            (Kind::Section(Section::Objective(_)), _) => {
                return Err(Diagnostic::error(span, "an LP file has one objective, at its start"));
            }
            (Kind::Section(next), _) => {
                parser.advance();
                // Some writers put every heading, with or without content.
                if next == Section::Unsupported && !matches!(parser.token.kind, Kind::Section(_)) {
                    return Err(Diagnostic::error(span, format!("the section `{text}` is not supported")));
                }
                section = Some(next);
            }
            (Kind::EndOfFile, Some(_)) => {
                return Err(Diagnostic::error(span, "the file ends without `End`").hint("it may have been cut short"));
            }
            (_, None) => return Err(parser.expected("`Minimize` or `Maximize`")),
            (_, Some(Section::Constraints)) => parser.constraint()?,
            (_, Some(Section::Bounds)) => parser.bound()?,
            (_, Some(Section::Objective(_))) => return Err(parser.expected("`+`, `-` or `Subject To`")),
            (_, Some(list)) => parser.listed_variable(list)?,
        }
    }
    parser.draft.add_switches()?;
    Ok(Some(parser.draft))
}

impl<'a> Parser<'a> {
    fn advance(&mut self) -> Token<'a> {
        self.previous = self.token.span;
        std::mem::replace(&mut self.token, self.tokens.next())
    }

    fn take(&mut self, kind: Kind) -> Option<Token<'a>> {
        (self.token.kind == kind).then(|| self.advance())
    }

    fn expected(&self, what: &str) -> Diagnostic {
        let found = match self.token.kind {
            Kind::EndOfFile => "the end of the file".to_owned(),
            _ => format!("`{}`", shown(self.token.text)),
        };
        Diagnostic::error(self.token.span, format!("expected {what}, found {found}"))
    }

    fn objective(&mut self, sense: Sense) -> Result<(), Diagnostic> {
        self.advance();
        let start = self.token.span;
        let name = self.take(Kind::Label).map_or("obj", |label| label.text);
        let body = self.sum()?;
        self.draft.problem.set_objective(name.to_owned(), sense, body, start.to(self.previous));
        Ok(())
    }

    fn constraint(&mut self) -> Result<(), Diagnostic> {
        let (start, count) = (self.token.span, self.draft.problem.rows.len());
        check_size(count, "rows", start)?;
        let name = self.take(Kind::Label).map_or_else(|| format!("c{}", count + 1), |label| label.text.to_owned());
        let mut limits = (f64::NEG_INFINITY, f64::INFINITY);
        let leading = self.leading_limit()?;
        let body = self.sum()?;
        for (comparison, value) in leading.into_iter().chain(self.trailing_limit(leading.is_none())?) {
            limits = match comparison {
                Ordering::Less => (limits.0, limits.1.min(value)),
                Ordering::Greater => (limits.0.max(value), limits.1),
                Ordering::Equal => (limits.0.max(value), limits.1.min(value)),
            };
        }
        if self.token.text == "-" && self.tokens.clone().next().text == ">" {
            return Err(Diagnostic::error(start.to(self.token.span), "indicator constraints are not supported"));
        }
        // Otherwise the next term would be taken for the start of a new constraint.
        if !self.token.starts_line && !matches!(self.token.kind, Kind::Label | Kind::EndOfFile) {
            return Err(self.expected("the end of the line").hint("all variables go on the left of a constraint"));
        }
        self.draft.problem.add_row(name, body, limits.0, limits.1, start.to(self.previous));
        Ok(())
    }

    fn bound(&mut self) -> Result<(), Diagnostic> {
        let start = self.token.span;
        let leading = self.leading_limit()?;
        let column = self.variable()?;
        let limits = if leading.is_none() && self.token.text.eq_ignore_ascii_case("free") {
            self.advance();
            [Some((Ordering::Greater, f64::NEG_INFINITY)), Some((Ordering::Less, f64::INFINITY))]
        } else {
            [leading, self.trailing_limit(leading.is_none())?]
        };
        let (variable, span) = (&mut self.draft.problem.variables[column], start.to(self.previous));
        for (comparison, value) in limits.into_iter().flatten() {
            if comparison.is_ge() {
                (variable.lower, variable.lower_span) = (value, span);
            }
            if comparison.is_le() {
                (variable.upper, variable.upper_span) = (value, span);
            }
        }
        Ok(())
    }

    fn listed_variable(&mut self, list: Section) -> Result<(), Diagnostic> {
        let column = self.variable()?;
        let variable = &mut self.draft.problem.variables[column];
        match list {
            Section::Semicontinuous => self.draft.semicontinuous.push((column, self.previous)),
            Section::Binaries => {
                (variable.integer, variable.lower, variable.upper) =
                    (true, variable.lower.max(0.0), variable.upper.min(1.0));
            }
            _ => variable.integer = true,
        }
        Ok(())
    }

    /// A number and a comparison, turned round to read as a limit on what follows.
    fn leading_limit(&mut self) -> Result<Option<(Ordering, f64)>, Diagnostic> {
        let mut ahead = self.tokens.clone();
        let number = if matches!(self.token.kind, Kind::Symbol('+' | '-')) { ahead.next() } else { self.token };
        let (Kind::Number(_), Kind::Comparison(comparison)) = (number.kind, ahead.next().kind) else { return Ok(None) };
        let value = self.limit()?;
        self.advance();
        Ok(Some((comparison.reverse(), value)))
    }

    fn trailing_limit(&mut self, is_needed: bool) -> Result<Option<(Ordering, f64)>, Diagnostic> {
        let Kind::Comparison(comparison) = self.token.kind else {
            return if is_needed { Err(self.expected("`<=`, `>=` or `=`")) } else { Ok(None) };
        };
        self.advance();
        Ok(Some((comparison, self.limit()?)))
    }

    fn limit(&mut self) -> Result<f64, Diagnostic> {
        let sign = self.sign().unwrap_or(1.0);
        let Kind::Number(value) = self.token.kind else { return Err(self.expected("a number")) };
        self.advance();
        Ok(as_bound(sign * value))
    }

    fn sign(&mut self) -> Option<f64> {
        let mut sign = None;
        while let Kind::Symbol(symbol @ ('+' | '-')) = self.token.kind {
            sign = Some(sign.unwrap_or(1.0) * if symbol == '-' { -1.0 } else { 1.0 });
            self.advance();
        }
        sign
    }

    fn coefficient(&mut self) -> Result<Option<f64>, Diagnostic> {
        match self.token.kind {
            Kind::Number(f64::INFINITY) => Err(Diagnostic::error(self.token.span, "a coefficient must be finite")),
            Kind::Number(value) => Ok(self.take(self.token.kind).map(|_| value)),
            _ => Ok(None),
        }
    }

    fn variable(&mut self) -> Result<usize, Diagnostic> {
        let name = self.take(Kind::Name).ok_or_else(|| self.expected("a variable"))?;
        self.draft.column(name.text, name.span)
    }

    fn sum(&mut self) -> Result<Expression, Diagnostic> {
        let mut sum = Expression::default();
        let starts_unsigned = matches!(self.token.kind, Kind::Number(_) | Kind::Name | Kind::Symbol('['));
        let mut next = self.sign().or(starts_unsigned.then_some(1.0));
        while let Some(sign) = next {
            if self.take(Kind::Symbol('[')).is_some() {
                sum.add_scaled(&self.quadratic_terms()?, sign);
            } else {
                match self.coefficient()? {
                    Some(value) if self.token.kind != Kind::Name => sum.constant += sign * value,
                    value => sum.linear.push((self.variable()?, sign * value.unwrap_or(1.0))),
                }
            }
            next = self.sign();
        }
        Ok(sum)
    }

    /// What follows `[`.
    fn quadratic_terms(&mut self) -> Result<Expression, Diagnostic> {
        let (mut sum, mut next) = (Expression::default(), self.sign().or(Some(1.0)));
        while let Some(sign) = next {
            let (factor, start) = (self.coefficient()?.unwrap_or(1.0), self.token.span);
            let first = self.variable()?;
            let second = if self.take(Kind::Symbol('^')).is_some() {
                self.take(Kind::Number(2.0)).map(|_| first).ok_or_else(|| self.expected("the exponent 2"))?
            } else {
                self.take(Kind::Symbol('*')).ok_or_else(|| self.expected("`^ 2` or `*`"))?;
                self.variable()?
            };
            sum.add_scaled(&self.draft.product(first, second, start.to(self.previous)), sign * factor);
            next = self.sign();
        }
        self.take(Kind::Symbol(']')).ok_or_else(|| self.expected("`]`"))?;
        if self.take(Kind::Symbol('/')).is_none() {
            return Ok(sum);
        }
        self.take(Kind::Number(2.0)).map(|_| sum * 0.5).ok_or_else(|| self.expected("the divisor 2"))
    }
}
