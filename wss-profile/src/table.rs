//! Tables whose rows are named by an ID of their own type, so that one table's ID cannot index another.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

pub(crate) trait Id: Copy + Eq {
    fn of_row(row: usize) -> Self;
    fn row(self) -> usize;
}

macro_rules! id {
    ($(#[$about:meta])* $name:ident) => {
        $(#[$about])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub(crate) struct $name(usize);

        impl $crate::table::Id for $name {
            fn of_row(row: usize) -> Self {
                Self(row)
            }

            fn row(self) -> usize {
                self.0
            }
        }
    };
}
pub(crate) use id;

/// Rows are only ever added, so an ID stays valid.
#[derive(Clone)]
pub(crate) struct Table<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> Table<I, T> {
    pub(crate) const EMPTY: Self = Self(Vec::new(), PhantomData);

    /// The ID that the next row will get.
    pub(crate) fn next_id(&self) -> I {
        I::of_row(self.0.len())
    }

    pub(crate) fn push(&mut self, row: T) -> I {
        let id = self.next_id();
        self.0.push(row);
        id
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = I> + Clone + use<I, T> {
        (0..self.0.len()).map(I::of_row)
    }

    pub(crate) fn rows(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (I, &T)> + Clone {
        self.ids().zip(&self.0)
    }

    pub(crate) fn ids_where(&self, wanted: impl Fn(&T) -> bool) -> impl Iterator<Item = I> {
        self.iter().filter(move |(_, row)| wanted(row)).map(|(id, _)| id)
    }

    /// A table with a row for each of these, under the same ID.
    pub(crate) fn map<U>(&self, row: impl FnMut(&T) -> U) -> Table<I, U> {
        Table(self.0.iter().map(row).collect(), PhantomData)
    }

    /// As [`map`](Self::map), up to the first error.
    pub(crate) fn try_map<U, E>(&self, row: impl FnMut(&T) -> Result<U, E>) -> Result<Table<I, U>, E> {
        Ok(Table(self.0.iter().map(row).collect::<Result<_, _>>()?, PhantomData))
    }
}

impl<I, T: fmt::Debug> fmt::Debug for Table<I, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.row()]
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.row()]
    }
}
