package store

import "context"

type lentKey struct{}

// Lend returns a context under which a coordinator and a worker use this host
// directly, with no socket between. That is how one process is a whole cluster. The
// host must stay open until they have stopped.
func (h *Host) Lend(ctx context.Context) context.Context {
	return context.WithValue(ctx, lentKey{}, h)
}

// Borrow returns the host that ctx was lent, or nil. Closing it does nothing.
func Borrow(ctx context.Context) *Host {
	lent, ok := ctx.Value(lentKey{}).(*Host)
	if !ok {
		return nil
	}
	borrowed := *lent
	borrowed.Store = &Store{backend: &backend{ledger: lent.Ledger(), queue: lent.Queue, borrowed: true}}
	return &borrowed
}

// Borrowed reports whether the store came from Borrow.
func (s *Store) Borrowed() bool {
	return s.current().borrowed
}
