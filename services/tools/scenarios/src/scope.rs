//! Variables and functions, and the evaluation of expressions among them.

use std::{collections::BTreeMap, sync::Arc};

use anyhow::{Context, Result, bail, ensure};
use minijinja::{
    Error, State, Value,
    value::{Object, ValueKind},
};
use parking_lot::Mutex;
use serde_json::Value as Json;

use crate::{
    builtins::{ENVIRONMENT, failure},
    syntax::Signature,
};

#[derive(Debug, Clone, Default)]
pub struct Scope {
    /// The parameters and loop variables that are in sight.
    locals: BTreeMap<String, Value>,
    globals: Arc<Mutex<BTreeMap<String, Value>>>,
}

impl Object for Scope {
    fn get_value(self: &Arc<Self>, name: &Value) -> Option<Value> {
        let name = name.as_str()?;
        self.locals.get(name).cloned().or_else(|| self.globals.lock().get(name).cloned())
    }
}

impl Scope {
    pub fn set(&self, name: &str, value: impl Into<Value>) {
        self.globals.lock().insert(name.into(), value.into());
    }

    pub fn with(&self, locals: impl IntoIterator<Item = (String, Value)>) -> Self {
        let mut scope = self.clone();
        scope.locals.extend(locals);
        scope
    }

    pub fn evaluate(&self, source: &str) -> Result<Value> {
        let expression = ENVIRONMENT.compile_expression_owned(source.to_owned())?;
        let value = expression.eval(Value::from_object(self.clone()))?;
        ensure!(!value.is_undefined(), "{source} is undefined");
        Ok(value)
    }

    pub fn json(&self, source: &str) -> Result<Json> {
        to_json(&self.evaluate(source)?)
    }

    /// Makes a function that gives an expression's value or, if it is text, fills a template in.
    pub fn define(&self, signature: &Signature, source: &str, is_text: bool) {
        let (scope, source) = (self.clone(), source.into());
        let function = Function { scope, signature: signature.clone(), source, is_text };
        self.set(&signature.name, Value::from_object(function));
    }

    /// The scope within a call. If the last argument holds the named ones, it says so itself.
    pub fn bind(&self, signature: &Signature, arguments: &[Value]) -> Result<Self> {
        let (mut named, listed) = match arguments.split_last() {
            Some((last, listed)) if last.is_kwargs() => (members(last)?, listed),
            _ => (Vec::new(), arguments),
        };
        ensure!(listed.len() <= signature.parameters.len(), "there are too many arguments");
        let mut scope = Self { locals: BTreeMap::new(), globals: self.globals.clone() };
        for (at, (name, default)) in signature.parameters.iter().enumerate() {
            let by_name = || named.extract_if(.., |it| it.0 == *name).next().map(|it| it.1);
            let value = match listed.get(at).cloned().or_else(by_name) {
                Some(value) => value,
                None => scope.evaluate(default.as_ref().context(format!("{name} is missing"))?)?,
            };
            scope.locals.insert(name.clone(), value);
        }
        match (&signature.rest, named.first()) {
            (Some(rest), _) => drop(scope.locals.insert(rest.clone(), Value::from_iter(named))),
            (None, Some((name, _))) => bail!("{} has no parameter {name}", signature.name),
            (None, None) => {}
        }
        Ok(scope)
    }
}

#[derive(Debug)]
struct Function {
    scope: Scope,
    signature: Signature,
    source: String,
    is_text: bool,
}

impl Function {
    fn apply(&self, arguments: &[Value]) -> Result<Value> {
        let scope = self.scope.bind(&self.signature, arguments)?;
        if self.is_text {
            return Ok(ENVIRONMENT.render_str(&self.source, Value::from_object(scope))?.into());
        }
        scope.evaluate(&self.source)
    }
}

impl Object for Function {
    fn call(self: &Arc<Self>, _: &State<'_, '_>, arguments: &[Value]) -> Result<Value, Error> {
        self.apply(arguments)
            .map_err(|error| failure(format!("{}: {error:#}", self.signature.name)))
    }
}

/// Gives one name the whole value, or each of several names one of its members.
pub fn unpack(names: &[String], value: Value) -> Result<Vec<(String, Value)>> {
    let values = if names.len() == 1 { vec![value] } else { value.try_iter()?.collect() };
    ensure!(values.len() == names.len(), "{} names are given {values:?}", names.len());
    Ok(names.iter().cloned().zip(values).collect())
}

pub fn members(map: &Value) -> Result<Vec<(String, Value)>> {
    map.try_iter()?.map(|name| Ok((name.to_string(), map.get_item(&name)?))).collect()
}

/// Unlike serde's, it does not take a misspelt name for null.
pub fn to_json(value: &Value) -> Result<Json> {
    match value.kind() {
        ValueKind::Undefined => bail!("a part of it is undefined"),
        ValueKind::Seq | ValueKind::Iterable => value.try_iter()?.map(|it| to_json(&it)).collect(),
        ValueKind::Map => {
            members(value)?.into_iter().map(|(name, it)| Ok((name, to_json(&it)?))).collect()
        }
        _ => Ok(serde_json::to_value(value)?),
    }
}
