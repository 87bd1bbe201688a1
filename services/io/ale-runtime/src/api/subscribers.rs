use ale::Exception;
use stock::Owner;
use webhooks::{InvalidUrl, Target};

use crate::{AleResult, Collector, SubscriberStatus, documents::SUBSCRIBERS};

const MAX_SUBSCRIBERS: usize = 100;

impl Collector {
    pub async fn subscribe(&self, name: String, uri: String) -> AleResult<()> {
        self.change(&name, || {
            let mut uris = self.subscriber_uris(&name)?;
            self.0.dispatcher.webhooks.check_uri(&uri).map_err(|cause| invalid(&uri, &cause))?;
            if uris.contains(&uri) {
                let reason = format!("{} is already subscribed", epc::excerpt(&uri));
                return Err(Exception::DuplicateSubscription.because(reason));
            }
            if uris.len() >= MAX_SUBSCRIBERS {
                let reason = format!("a spec may have {MAX_SUBSCRIBERS} subscribers");
                return Err(Exception::Implementation.because(reason));
            }
            uris.push(uri.clone());
            Ok(vec![(SUBSCRIBERS, Some(uris.join("\n")))])
        })
        .await
    }

    /// The reports that were still waiting for the subscriber are discarded.
    pub async fn unsubscribe(&self, name: String, uri: String) -> AleResult<()> {
        self.change(&name, || {
            let mut uris = self.subscriber_uris(&name)?;
            if uris.extract_if(.., |known| *known == uri).count() == 0 {
                Target::parse(&uri).map_err(|cause| invalid(&uri, &cause))?;
                let reason = format!("{} is not subscribed", epc::excerpt(&uri));
                return Err(Exception::NoSuchSubscriber.because(reason));
            }
            Ok(vec![(SUBSCRIBERS, Some(uris.join("\n")))])
        })
        .await
    }

    /// In the order of subscribing.
    pub async fn subscribers(&self, name: &str) -> AleResult<Vec<SubscriberStatus>> {
        let uris = self.subscriber_uris(name)?;
        let known = match self.owner(name) {
            Some(Owner::There(node)) => self.subscribers_there(node, name).await,
            _ => self.subscribers_here(name),
        };
        let status = |uri: String| {
            known.iter().find(|status| status.uri == uri).cloned().unwrap_or_else(|| {
                let last_error = Some("the node that runs its spec does not answer".into());
                SubscriberStatus { uri, last_error, ..SubscriberStatus::default() }
            })
        };
        Ok(uris.into_iter().map(status).collect())
    }

    pub(crate) fn subscribers_here(&self, name: &str) -> Vec<SubscriberStatus> {
        let mut live = self.0.live.lock();
        let subscribers = live.named(name).into_iter().flat_map(|(_, run)| &run.subscribers);
        subscribers.map(|subscriber| subscriber.status()).collect()
    }

    fn subscriber_uris(&self, name: &str) -> AleResult<Vec<String>> {
        Ok(self.0.live.lock().named(name)?.1.uris.clone())
    }
}

fn invalid(uri: &str, cause: &InvalidUrl) -> ale::AleError {
    Exception::InvalidUri.because(format!("{} {cause}", epc::excerpt(uri)))
}
