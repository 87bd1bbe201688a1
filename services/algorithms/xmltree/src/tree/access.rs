//! What reads an element through its cache, and what changes it and keeps the cache true.

use std::sync::Arc;

use super::{
    Child, Element, Key,
    cache::{Cache, Cached, Memo},
};

/// Fewer children are searched one by one.
const MIN_CHILDREN_TO_INDEX: usize = 12;
/// For each element, the totals of this many queries are kept.
const MAX_MEMOS: usize = 8;

impl Element {
    fn cached(&self) -> &Cached {
        self.cache.0.get_or_init(Box::default)
    }

    pub(crate) fn position_of(&self, key: &Key) -> Option<usize> {
        let mut keys =
            (0..).zip(&self.children).filter_map(|(at, it)| Some((&it.as_element()?.key, at)));
        let position = if self.children.len() < MIN_CHILDREN_TO_INDEX {
            keys.find(|(found, _)| *found == key)?.1
        } else {
            let index = || Arc::new(keys.map(|(key, at)| (key.clone(), at)).collect());
            *self.cached().index.get_or_init(index).get(key)?
        };
        Some(position as usize)
    }

    /// How many held elements it has, with itself.
    pub fn size(&self) -> usize {
        let count =
            || usize::from(self.is_held) + self.elements().map(|it| it.size()).sum::<usize>();
        if self.children.len() < MIN_CHILDREN_TO_INDEX {
            return count();
        }
        *self.cached().size.get_or_init(count)
    }

    /// About how many bytes of memory it takes, with all beneath it.
    pub fn weight(&self) -> u64 {
        if self.children.len() < MIN_CHILDREN_TO_INDEX {
            return self.weigh();
        }
        *self.cached().weight.get_or_init(|| self.weigh())
    }

    pub(crate) fn recall<T>(&self, query: u128, read: impl FnOnce(&Memo) -> T) -> Option<T> {
        self.cache.0.get()?.memos.lock().iter().find(|memo| memo.query == query).map(read)
    }

    pub(crate) fn remember(&self, memo: Memo) {
        let mut memos = self.cached().memos.lock();
        memos.retain(|old| old.query != memo.query);
        memos.truncate(MAX_MEMOS - 1);
        memos.insert(0, memo);
    }

    /// The only way to a shared element that may be changed.
    pub(crate) fn unshare(self: &mut Arc<Self>) -> &mut Self {
        let element = Arc::make_mut(self);
        if let Some(cached) = element.cache.0.get_mut() {
            cached.memos.get_mut().clear();
            cached.size.take();
            cached.weight.take();
        }
        element
    }

    pub(crate) fn child_mut(&mut self, key: &Key) -> Option<&mut Arc<Self>> {
        let position = self.position_of(key)?;
        if let Child::Element(child) = &mut self.children[position] { Some(child) } else { None }
    }

    /// No child may have its key yet.
    pub(crate) fn append(&mut self, child: Arc<Self>) {
        if let Some(index) = self.cache.0.get_mut().and_then(|cached| cached.index.get_mut()) {
            Arc::make_mut(index).insert(child.key.clone(), self.children.len() as u32);
        }
        self.children.push(Child::Element(child));
    }

    /// `change` may give them other keys.
    pub(crate) fn change_elements(&mut self, mut change: impl FnMut(&mut Arc<Self>)) {
        self.cache = Cache::default();
        for child in &mut self.children {
            if let Child::Element(child) = child {
                change(child);
            }
        }
    }

    pub(super) fn set_children(&mut self, children: Vec<Child>) {
        (self.children, self.cache) = (children, Cache::default());
    }
}
