//! From a file's lines to its statements. Expressions stay text until they are evaluated.

use std::{fs, path::Path, sync::Arc};

use anyhow::{Context, Result, bail, ensure};

const METHODS: [&str; 6] = ["GET", "LIST", "POST", "PUT", "DELETE", "OPTIONS"];
const BLOCKS: [&str; 6] = ["step", "for", "if", "while", "eventually", "background"];

pub struct Statement {
    /// Its file, line and first words.
    pub place: String,
    pub action: Action,
    /// What follows `->`.
    pub expected: Option<String>,
}

pub type Block = Arc<[Statement]>;

pub enum Action {
    Case,
    Step(Signature, Block),
    Define(Signature, String),
    Text(Signature, String),
    Call { step: String, arguments: String },
    Request { method: String, address: String, body: Option<String>, headers: Option<String> },
    Expect(String),
    Receive,
    Let(Vec<String>, String),
    For(Vec<String>, String, Block),
    If(String, Block),
    While(String, Block),
    Eventually(Block),
    Background(Block),
    Join,
    Wait(String),
    Serve(Vec<String>),
    Restart,
    Token { name: String, role: String },
    Revoke(String),
}

#[derive(Debug, Clone)]
pub struct Signature {
    pub name: String,
    /// Each with its default.
    pub parameters: Vec<(String, Option<String>)>,
    /// Written `**name`. It takes all other named arguments.
    pub rest: Option<String>,
}

#[derive(Clone, Copy)]
struct Line<'a> {
    number: usize,
    text: &'a str,
}

impl Line<'_> {
    fn indent(&self) -> usize {
        self.text.len() - self.text.trim_start().len()
    }
}

pub fn parse(file: &Path) -> Result<Vec<Statement>> {
    let (text, name) = (fs::read_to_string(file)?, file.file_name().unwrap_or_default());
    let lines = (1..).zip(text.lines()).map(|(number, text)| Line { number, text });
    let lines = lines.filter(|it| !it.text.trim().is_empty() && !it.text.trim().starts_with('#'));
    statements(&name.to_string_lossy(), &Vec::from_iter(lines))
}

fn statements(file: &str, mut lines: &[Line]) -> Result<Vec<Statement>> {
    let mut statements = Vec::new();
    while let Some((head, rest)) = lines.split_first() {
        let inner;
        (inner, lines) =
            rest.split_at(rest.iter().take_while(|it| it.indent() > head.indent()).count());
        let place = format!("{file}:{}: {}", head.number, head.text.trim());
        let (action, expected) = action(file, head.text.trim(), inner).context(place.clone())?;
        statements.push(Statement { place, action, expected });
    }
    Ok(statements)
}

fn action(file: &str, head: &str, inner: &[Line]) -> Result<(Action, Option<String>)> {
    let (word, rest) = head.split_once(' ').unwrap_or((head, ""));
    if word == "==" {
        ensure!(inner.is_empty(), "a case's lines are not indented");
        return Ok((Action::Case, None));
    }
    if word == "text" {
        let indent = inner.iter().map(Line::indent).min().unwrap_or(0);
        let text = Vec::from_iter(inner.iter().map(|line| &line.text[indent..])).join("\n");
        return Ok((Action::Text(signature(rest)?, text), None));
    }
    if BLOCKS.contains(&word) {
        ensure!(!inner.is_empty(), "nothing is indented below it");
        return Ok((block(word, rest, statements(file, inner)?.into())?, None));
    }
    let whole = inner.iter().fold(head.to_owned(), |all, line| all + " " + line.text.trim());
    let (text, expected) = split(&whole, " -> ");
    let action = simple(text)?;
    let is_answered = matches!(
        action,
        Action::Request { .. } | Action::Call { .. } | Action::Expect(_) | Action::Receive
    );
    ensure!(is_answered || expected.is_none(), "nothing can be expected of it");
    Ok((action, expected.map(Into::into)))
}

fn block(word: &str, rest: &str, body: Block) -> Result<Action> {
    Ok(match word {
        "step" => Action::Step(signature(rest)?, body),
        "for" => {
            let (left, list) = rest.split_once(" in ").context("`in` is missing")?;
            Action::For(names(left), list.into(), body)
        }
        "if" => Action::If(rest.into(), body),
        "while" => Action::While(rest.into(), body),
        "eventually" => Action::Eventually(body),
        _ => Action::Background(body),
    })
}

fn simple(text: &str) -> Result<Action> {
    let (word, rest) = text.split_once(' ').unwrap_or((text, ""));
    let assignment = || rest.split_once(" = ").context("` = ` is missing");
    Ok(match (word, rest) {
        _ if METHODS.contains(&word) => {
            let (rest, headers) = split(rest, " with ");
            let (address, body) = split(rest, " ");
            let (body, headers) = (body.map(Into::into), headers.map(Into::into));
            Action::Request { method: word.into(), address: address.into(), body, headers }
        }
        ("let", _) => Action::Let(names(assignment()?.0), assignment()?.1.into()),
        ("define", _) => Action::Define(signature(assignment()?.0)?, assignment()?.1.into()),
        ("expect", _) => Action::Expect(rest.into()),
        ("receive", "") => Action::Receive,
        ("join", "") => Action::Join,
        ("wait", _) => Action::Wait(rest.strip_suffix(" s").context("` s` is missing")?.into()),
        ("serve", _) => Action::Serve(rest.split_whitespace().map(Into::into).collect()),
        ("restart", "") => Action::Restart,
        ("token", _) => {
            let (name, role) = rest.split_once(' ').context("the role is missing")?;
            Action::Token { name: name.into(), role: role.into() }
        }
        ("revoke", _) => Action::Revoke(rest.into()),
        _ => {
            let (step, arguments) = call(text)?;
            Action::Call { step: step.into(), arguments: arguments.into() }
        }
    })
}

fn names(text: &str) -> Vec<String> {
    text.split(',').map(|name| name.trim().into()).collect()
}

fn call(text: &str) -> Result<(&str, &str)> {
    match text.strip_suffix(')').and_then(|it| it.split_once('(')) {
        Some((name, arguments)) if !name.contains(' ') => Ok((name, arguments)),
        _ => bail!("this is not understood"),
    }
}

fn signature(text: &str) -> Result<Signature> {
    let (name, list) = call(text)?;
    let mut signature = Signature { name: name.into(), parameters: Vec::new(), rest: None };
    let mut list = Some(list).filter(|it| !it.is_empty());
    while let Some(text) = list {
        let first;
        (first, list) = split(text, ",");
        match (first.strip_prefix("**"), split(first, "=")) {
            (Some(rest), _) => signature.rest = Some(rest.into()),
            (_, (name, default)) => {
                signature.parameters.push((name.into(), default.map(Into::into)))
            }
        }
    }
    Ok(signature)
}

/// Cuts at the first separator that is outside all quotes and brackets.
pub fn split<'a>(text: &'a str, separator: &str) -> (&'a str, Option<&'a str>) {
    let (mut depth, mut quote, mut is_escaped) = (0, None, false);
    for (at, character) in text.char_indices() {
        match (quote, character) {
            _ if is_escaped => is_escaped = false,
            (Some(_), '\\') => is_escaped = true,
            (Some(open), _) => quote = Some(open).filter(|open| *open != character),
            _ if depth == 0 && text[at..].starts_with(separator) => {
                return (text[..at].trim(), Some(text[at + separator.len()..].trim()));
            }
            (_, '"' | '\'') => quote = Some(character),
            (_, '(' | '[' | '{') => depth += 1,
            (_, ')' | ']' | '}') => depth -= 1,
            _ => {}
        }
    }
    (text.trim(), None)
}
