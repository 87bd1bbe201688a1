use xml::Element;

/// The standard's exceptions.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exception {
    DuplicateName,
    DuplicateSubscription,
    SpecValidation,
    MemorySpecValidation,
    Validation,
    InvalidUri,
    NoSuchName,
    NoSuchSubscriber,
    InUse,
    ImmutableReader,
    NonCompositeReader,
    ReaderLoop,
    Security,
    Implementation,
}

impl Exception {
    pub fn name(self) -> &'static str {
        match self {
            Self::DuplicateName => "DuplicateNameException",
            Self::DuplicateSubscription => "DuplicateSubscriptionException",
            Self::SpecValidation => "ECSpecValidationException",
            Self::MemorySpecValidation => "TMSpecValidationException",
            Self::Validation => "ValidationException",
            Self::InvalidUri => "InvalidURIException",
            Self::NoSuchName => "NoSuchNameException",
            Self::NoSuchSubscriber => "NoSuchSubscriberException",
            Self::InUse => "InUseException",
            Self::ImmutableReader => "ImmutableReaderException",
            Self::NonCompositeReader => "NonCompositeReaderException",
            Self::ReaderLoop => "ReaderLoopException",
            Self::Security => "SecurityException",
            Self::Implementation => "ImplementationException",
        }
    }

    pub fn because(self, reason: impl Into<String>) -> AleError {
        AleError { exception: self, reason: reason.into() }
    }
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{reason}")]
pub struct AleError {
    pub exception: Exception,
    pub reason: String,
}

/// What is wrong with a document, and where.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Flaw(pub String);

impl Flaw {
    pub fn at(element: &Element, cause: impl std::fmt::Display) -> Self {
        Self(format!("line {}, <{:.60}>: {cause}", element.line, element.name))
    }

    pub fn raise(self, exception: Exception) -> AleError {
        exception.because(self.0)
    }
}
