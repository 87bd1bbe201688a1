use xpath_eval as ast;

use super::{Compiled, Compiler, XPathError, converted};
use crate::xpath::{
    Scalar,
    expr::{Expr, Function, Type},
};

impl Compiler<'_> {
    pub(super) fn call(&self, ast::FunctionCall { name, args }: &ast::FunctionCall) -> Compiled {
        let name = name.prefix.iter().chain([&name.local]).cloned().collect::<Vec<_>>().join(":");
        let mut arguments = args.iter().map(|it| self.expr(it)).collect::<Compiled<Vec<_>>>()?;
        let wrong = || XPathError(format!("gives {name}() the wrong number of arguments"));
        if let "true" | "false" | "now" = &*name {
            self.uses_now.set(self.uses_now.get() || name == "now");
            let constant = if name == "now" {
                Scalar::Number(self.scope.now as f64 / 1e6)
            } else {
                Scalar::Boolean(name == "true")
            };
            return arguments.is_empty().then_some(Expr::Constant(constant)).ok_or_else(wrong);
        }
        let unknown = || XPathError(format!("has the unknown function {name:.60}()"));
        let (function, parameters, least) = signature(&name).ok_or_else(unknown)?;
        let most = if function == Function::Concat { usize::MAX } else { parameters.len() };
        if !(least..=most).contains(&arguments.len()) {
            return Err(wrong());
        }
        if arguments.is_empty() && !parameters.is_empty() {
            arguments.push(Expr::context());
        }
        let argument = |(expr, kind): (Expr, &Type)| match (function, expr.kind()) {
            (Function::Id, Type::Nodes) => Ok(expr),
            _ => converted(expr, *kind)
                .map_err(|_| XPathError(format!("must give {name}() a node-set"))),
        };
        let arguments = arguments.into_iter().zip(parameters.iter().cycle()).map(argument);
        let mut arguments = arguments.collect::<Compiled<Vec<_>>>()?;
        Ok(match function {
            // The conversion is all that these do.
            Function::String | Function::Number | Function::Boolean => arguments.swap_remove(0),
            _ => Expr::Call(function, arguments),
        })
    }
}

/// Section 4: a function, its parameters, and how many of them it needs.
fn signature(name: &str) -> Option<(Function, &'static [Type], usize)> {
    use Function as F;
    use Type::{Boolean, Nodes, Number, Text};
    Some(match name {
        "last" => (F::Last, &[], 0),
        "position" => (F::Position, &[], 0),
        "count" => (F::Count, &[Nodes], 1),
        "id" => (F::Id, &[Text], 1),
        "local-name" => (F::LocalName, &[Nodes], 0),
        "namespace-uri" => (F::NamespaceUri, &[Nodes], 0),
        "name" => (F::Name, &[Nodes], 0),
        "string" => (F::String, &[Text], 0),
        "concat" => (F::Concat, &[Text], 2),
        "starts-with" => (F::StartsWith, &[Text, Text], 2),
        "contains" => (F::Contains, &[Text, Text], 2),
        "substring-before" => (F::SubstringBefore, &[Text, Text], 2),
        "substring-after" => (F::SubstringAfter, &[Text, Text], 2),
        "substring" => (F::Substring, &[Text, Number, Number], 2),
        "string-length" => (F::StringLength, &[Text], 0),
        "normalize-space" => (F::NormalizeSpace, &[Text], 0),
        "translate" => (F::Translate, &[Text, Text, Text], 3),
        "boolean" => (F::Boolean, &[Boolean], 1),
        "not" => (F::Not, &[Boolean], 1),
        "lang" => (F::Lang, &[Text], 1),
        "number" => (F::Number, &[Number], 0),
        "sum" => (F::Sum, &[Nodes], 1),
        "floor" => (F::Floor, &[Number], 1),
        "ceiling" => (F::Ceiling, &[Number], 1),
        "round" => (F::Round, &[Number], 1),
        _ => return None,
    })
}
