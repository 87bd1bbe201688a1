//! Section 4. The arguments have been counted and converted.

use foldhash::{HashMap, HashSet};

use super::{
    Limit, Scalar,
    evaluate::{Context, Evaluator},
    expr::{Axis, Expr, Function, Step, Test, Type},
    node::Node,
    number_of,
    value::SPACE,
};
use crate::Sum;

impl<'a> Evaluator<'a> {
    pub(super) fn call(
        &self,
        function: Function,
        arguments: &[Expr],
        context: Context<'_, 'a>,
    ) -> Result<Scalar, Limit> {
        use Scalar::{Boolean, Number, Text};
        let nodes = || self.nodes(&arguments[0], context);
        let scalar = |index: usize| self.scalar(&arguments[index], context);
        let text = |index| scalar(index).map(Scalar::into_text);
        let number = |index| scalar(index).map(|it| it.number());
        let of_first =
            |read: fn(&Node<'a>) -> &'a str| Ok(Text(nodes()?.first().map_or("", read).into()));
        Ok(match function {
            Function::Last => Number(context.size as f64),
            Function::Position => Number(context.position as f64),
            Function::Count => Number(nodes()?.len() as f64),
            Function::Id => Boolean(!self.by_ids(&arguments[0], context)?.is_empty()),
            Function::LocalName => of_first(|node| node.item().local_name())?,
            Function::NamespaceUri => of_first(|node| node.item().namespace(node.parent()))?,
            Function::Name => of_first(|node| node.item().name())?,
            Function::String if arguments[0].kind() == Type::Nodes => Text(
                nodes()?
                    .first()
                    .map(|node| self.text(node))
                    .transpose()?
                    .unwrap_or_default()
                    .into(),
            ),
            Function::String => Text(text(0)?),
            Function::Concat => {
                let mut whole = String::new();
                for index in 0..arguments.len() {
                    whole += &text(index)?;
                    self.budget.spend_on(&whole)?;
                }
                Text(whole)
            }
            Function::StartsWith => Boolean(text(0)?.starts_with(&text(1)?)),
            Function::Contains => Boolean(text(0)?.contains(&text(1)?)),
            Function::SubstringBefore => {
                Text(text(0)?.split_once(&text(1)?).unwrap_or_default().0.into())
            }
            Function::SubstringAfter => {
                Text(text(0)?.split_once(&text(1)?).unwrap_or_default().1.into())
            }
            Function::Substring => {
                let (whole, start) = (text(0)?, round(number(1)?));
                let end =
                    if arguments.len() > 2 { start + round(number(2)?) } else { f64::INFINITY };
                let within =
                    whole.chars().zip(1..).filter(|(_, at)| (start..end).contains(&f64::from(*at)));
                Text(within.map(|(character, _)| character).collect())
            }
            Function::StringLength => Number(text(0)?.chars().count() as f64),
            Function::NormalizeSpace => Text(Vec::from_iter(words(&text(0)?)).join(" ")),
            Function::Translate => Text(translate(&text(0)?, &text(1)?, &text(2)?)),
            Function::Boolean => Boolean(scalar(0)?.truth()),
            Function::Not => Boolean(!scalar(0)?.truth()),
            Function::Lang => Boolean(self.is_in_language(context.node, &text(0)?)),
            Function::Number => Number(number(0)?),
            Function::Sum => {
                let mut sum = Sum::default();
                for node in nodes()? {
                    sum.add(number_of(&self.text(&node)?));
                }
                Number(sum.value())
            }
            Function::Floor => Number(number(0)?.floor()),
            Function::Ceiling => Number(number(0)?.ceil()),
            Function::Round => Number(round(number(0)?)),
        })
    }

    /// Without a DTD, only `xml:id` makes an ID. Of two with the same, the first has it.
    pub(super) fn by_ids(
        &self,
        argument: &Expr,
        context: Context<'_, 'a>,
    ) -> Result<Vec<Node<'a>>, Limit> {
        let mut wanted = HashSet::default();
        if argument.kind() == Type::Nodes {
            for node in self.nodes(argument, context)? {
                wanted.extend(words(&self.text(&node)?).map(String::from));
            }
        } else {
            wanted.extend(words(&self.scalar(argument, context)?.into_text()).map(String::from));
        }
        let mut elements =
            self.along(&self.root, &Step::new(Axis::Descendant, Test::Any, Vec::new()))?;
        elements.retain(|node| {
            let id = node.item().element().and_then(|element| element.value_of("xml:id"));
            id.is_some_and(|id| wanted.remove(id))
        });
        Ok(elements)
    }

    fn is_in_language(&self, node: &Node<'a>, wanted: &str) -> bool {
        let language = node.lineage().find_map(|node| {
            self.need(node);
            node.item().element()?.value_of("xml:lang")
        });
        language.is_some_and(|language| {
            let rest =
                language.to_lowercase().strip_prefix(&wanted.to_lowercase()).map(String::from);
            rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('-'))
        })
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(SPACE).filter(|word| !word.is_empty())
}

/// A half goes up, and the sign of a zero is kept.
fn round(number: f64) -> f64 {
    let floor = number.floor();
    (if number - floor >= 0.5 { floor + 1.0 } else { floor }).copysign(number)
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let (mut table, mut to) = (HashMap::default(), to.chars());
    for character in from.chars() {
        table.entry(character).or_insert(to.next());
    }
    text.chars().filter_map(|it| table.get(&it).copied().unwrap_or(Some(it))).collect()
}
