//! Carries a file's statements out.

use std::{collections::HashMap, mem::take, time::Duration};

use anyhow::{Context, Error, Result, anyhow, ensure};
use minijinja::Value;
use serde_json::Value as Json;
use tokio::task::JoinHandle;

use crate::{
    http::{self, Answer, Expected, Request},
    pattern,
    scope::{Scope, unpack},
    service::{MAX_WAIT, Service},
    syntax::{Action, Block, Signature, Statement},
    webhook::Webhook,
};

const RETRY_PAUSE: Duration = Duration::from_millis(100);
/// For a loop, and for the pages of a list.
const MAX_ROUNDS: usize = 1000;

pub struct Interpreter {
    steps: HashMap<String, (Signature, Block)>,
    /// Each case has its own, so that none hears from the last.
    webhook: Webhook,
    is_in_background: bool,
    in_background: Vec<(JoinHandle<Result<Answer>>, Expected)>,
    service: Service,
}

impl Interpreter {
    pub fn new(service: Service) -> Result<Self> {
        let (steps, webhook) = (HashMap::new(), service.finish(Webhook::listen())??);
        Ok(Self { steps, webhook, is_in_background: false, in_background: Vec::new(), service })
    }

    /// Gives the first failure of each case.
    pub fn run_cases(mut self, statements: &[Statement]) -> Vec<Error> {
        let (scope, is_case) =
            (Scope::default(), |it: &Statement| matches!(it.action, Action::Case));
        let mut failures = Vec::new();
        for case in statements.chunk_by(|_, next| !is_case(next)) {
            let outcome = self.run_block(case, &scope, None).and_then(|()| {
                ensure!(take(&mut self.in_background).is_empty(), "a request was never joined");
                Ok(())
            });
            let title = case.iter().find(|it| is_case(it)).map_or("", |it| &it.place);
            failures.extend(outcome.context(title.to_owned()).err());
        }
        failures.extend(self.service.stop().err());
        failures
    }

    /// What the caller of a step expects replaces what the step's last line does.
    fn run_block(
        &mut self,
        block: &[Statement],
        scope: &Scope,
        last: Option<Expected>,
    ) -> Result<()> {
        for (number, statement) in (1..).zip(block) {
            let unanswered = self.in_background.iter().filter(|it| !it.0.is_finished());
            scope.set("unanswered", unanswered.count());
            scope.set("unreceived", self.webhook.deliveries.len());
            let expected = last.as_ref().filter(|_| number == block.len()).cloned();
            self.run(statement, scope, expected).with_context(|| statement.place.clone())?;
        }
        Ok(())
    }

    fn run(
        &mut self,
        statement: &Statement,
        scope: &Scope,
        by_caller: Option<Expected>,
    ) -> Result<()> {
        let (action, written) = (&statement.action, statement.expected.as_deref());
        let is_request = matches!(action, Action::Request { .. } | Action::Call { .. });
        ensure!(is_request || by_caller.is_none(), "its caller expects this to be a request");
        let expected = match (by_caller, written) {
            (None, Some(text)) if is_request => Some(Expected::read(scope, text)?),
            (by_caller, _) => by_caller,
        };
        match action {
            Action::Case => {
                self.webhook = self.service.finish(Webhook::listen())??;
                scope.set("webhook", self.webhook.url.as_str());
                self.call("before_each_case", "", scope, None)?;
            }
            Action::Step(signature, body) => {
                self.steps.insert(signature.name.clone(), (signature.clone(), body.clone()));
            }
            Action::Define(signature, source) => scope.define(signature, source, false),
            Action::Text(signature, source) => scope.define(signature, source, true),
            Action::Call { step, arguments } => self.call(step, arguments, scope, expected)?,
            Action::Request { method, address, body, headers } => {
                let request = |method: &str, address: &str| {
                    http::request(scope, method, address, body.as_deref(), headers.as_deref())
                };
                let address = http::address(scope, address)?;
                let expected = expected.unwrap_or_else(Expected::ok);
                let answer = if method == "LIST" {
                    self.list(&address, |address| request("GET", address))?
                } else if self.is_in_background {
                    self.in_background
                        .push((self.service.send(request(method, &address)?)?, expected));
                    return Ok(());
                } else {
                    self.ask(request(method, &address)?)?
                };
                answer.publish(scope);
                answer.check(&expected)?;
            }
            Action::Expect(source) => {
                pattern::check(&scope.json(source)?, &scope.json(written.unwrap_or("true"))?)?;
            }
            Action::Receive => {
                let delivery = self.service.finish(self.webhook.deliveries.recv())?;
                let (headers, body) = delivery.context("the webhook has stopped")?;
                let delivered = Answer::new(200, &headers, &body)?;
                delivered.publish(scope);
                pattern::check(&delivered.content, &scope.json(written.unwrap_or("present"))?)?;
            }
            Action::Let(names, source) => {
                for (name, value) in unpack(names, scope.evaluate(source)?)? {
                    scope.set(&name, value);
                }
            }
            Action::For(names, source, body) => {
                for member in scope.evaluate(source)?.try_iter()? {
                    let round = || format!("for {}", pattern::shorten(&member.to_string()));
                    let scope = scope.with(unpack(names, member.clone())?);
                    self.run_block(body, &scope, None).with_context(round)?;
                }
            }
            Action::If(condition, body) => {
                if scope.evaluate(condition)?.is_true() {
                    self.run_block(body, scope, None)?;
                }
            }
            Action::While(condition, body) => {
                let mut rounds = 0..MAX_ROUNDS;
                while scope.evaluate(condition)?.is_true() {
                    rounds.next().context("it does not end")?;
                    self.run_block(body, scope, None)?;
                }
            }
            Action::Eventually(body) => {
                let mut waited = Duration::ZERO;
                while let Err(error) = self.run_block(body, scope, None) {
                    ensure!(waited < MAX_WAIT, error);
                    self.service.wait(RETRY_PAUSE);
                    waited += RETRY_PAUSE;
                }
            }
            Action::Background(body) => {
                self.is_in_background = true;
                let outcome = self.run_block(body, scope, None);
                self.is_in_background = false;
                outcome?;
            }
            Action::Join => self.join(scope)?,
            Action::Wait(seconds) => {
                let seconds = scope.json(seconds)?.as_f64().context("that is no number")?;
                self.service.wait(Duration::try_from_secs_f64(seconds)?);
            }
            Action::Serve(flags) => self.service.serve(flags)?,
            Action::Restart => self.service.restart()?,
            Action::Token { name, role } => scope.set(name, self.service.create_token(name, role)?),
            Action::Revoke(name) => self.service.set_token(name, None)?,
        }
        Ok(())
    }

    fn call(
        &mut self,
        step: &str,
        arguments: &str,
        scope: &Scope,
        last: Option<Expected>,
    ) -> Result<()> {
        let (signature, body) = self.steps.get(step).cloned().context("no step has that name")?;
        let arguments = scope.evaluate(&format!("arguments({arguments})"))?;
        let inner = scope.bind(&signature, &Vec::from_iter(arguments.try_iter()?))?;
        self.run_block(&body, &inner, last)
    }

    fn ask(&mut self, request: Request) -> Result<Answer> {
        let task = self.service.send(request)?;
        self.service.finish(task)??
    }

    /// Follows the cursors, and gives the items of all pages.
    fn list(&mut self, address: &str, request: impl Fn(&str) -> Result<Request>) -> Result<Answer> {
        let (mut items, mut next) = (Vec::new(), address.to_owned());
        for _ in 0..MAX_ROUNDS {
            let mut page = self.ask(request(&next)?)?;
            page.check(&Expected::ok())?;
            items.extend_from_slice(page.content["items"].as_array().context("it has no items")?);
            let Some(cursor) = page.content.get("next").context("it has no next")?.as_str() else {
                page.content = Json::Array(items);
                return Ok(page);
            };
            let cursor = String::from_iter(form_urlencoded::byte_serialize(cursor.as_bytes()));
            next = format!(
                "{address}{}cursor={cursor}",
                if address.contains('?') { '&' } else { '?' }
            );
        }
        Err(anyhow!("its pages do not end"))
    }

    fn join(&mut self, scope: &Scope) -> Result<()> {
        let mut answers = Vec::new();
        for (task, expected) in take(&mut self.in_background) {
            let answer = self.service.finish(task)???;
            answer.publish(scope);
            answer.check(&expected)?;
            answers.push(scope.evaluate("{'status': status, 'answer': answer}")?);
        }
        scope.set("answers", Value::from(answers));
        Ok(())
    }
}
