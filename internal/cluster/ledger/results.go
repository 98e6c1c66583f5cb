package ledger

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"go.etcd.io/etcd/api/v3/mvccpb"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/task"
)

// putResult stores the failure mark first, so that a watcher who sees the result
// knows already whether it failed.
func (l *Ledger) putResult(record *task.Record, sweep string) (ops []clientv3.Op, size int) {
	result, value := encodeRecord(record.Result, record.Cell)
	if result.Status == task.Failed {
		ops = append(ops, clientv3.OpPut(l.cellKey(failedSpace, record.ID), sweep))
	}
	return append(ops, clientv3.OpPut(l.cellKey(resultSpace, record.ID), value)), len(value)
}

// encodeRecord writes the result and the cell on a line each, so that a reader
// who has the grid decodes only the first. It returns the result as stored: one
// that etcd could never take would otherwise be run again for ever.
func encodeRecord(result task.Result, cell task.Cell) (task.Result, string) {
	cellLine := "\n" + encode(cell)
	line, err := json.Marshal(result)
	if err == nil && len(line)+len(cellLine) > maxRequestBytes {
		result.Frames, result.Eigenvalues = nil, nil
		if line, err = json.Marshal(result); len(line)+len(cellLine) > maxRequestBytes {
			err = errors.New("it is larger than 1 MiB")
		}
	}
	if err != nil {
		result = task.Result{Status: task.Failed, Attempts: result.Attempts, Error: "the result cannot be stored: " + err.Error()}
		return result, encode(result) + cellLine
	}
	return result, string(line) + cellLine
}

func decodeResult(pair *mvccpb.KeyValue) (result task.Result, cellLine []byte, err error) {
	line, cellLine, _ := bytes.Cut(pair.Value, []byte("\n"))
	return result, cellLine, damaged(pair, json.Unmarshal(line, &result))
}

func decodeRecord(pair *mvccpb.KeyValue) (record task.Record, err error) {
	var cellLine []byte
	if record.Result, cellLine, err = decodeResult(pair); err != nil {
		return record, err
	}
	if record.ID, err = cellOf(pair); err != nil {
		return record, err
	}
	err = damaged(pair, json.Unmarshal(cellLine, &record.Cell))
	return record, err
}

func cellOf(pair *mvccpb.KeyValue) (id task.ID, err error) {
	err = id.UnmarshalText(pair.Key[bytes.LastIndexByte(pair.Key, '/')+1:])
	return id, damaged(pair, err)
}

func damaged(pair *mvccpb.KeyValue, err error) error {
	if err != nil {
		return fmt.Errorf("the store's entry %s is damaged: %w", pair.Key, err)
	}
	return nil
}

// Results returns the result of each of at most MaxCells cells. A cell that has
// none is pending, with the attempts made so far.
func (l *Ledger) Results(ctx context.Context, ids []task.ID) ([]task.Result, error) {
	stored, err := l.getCells(ctx, resultSpace, ids)
	if err != nil {
		return nil, err
	}
	var histories []*mvccpb.KeyValue
	if slices.Contains(stored, nil) {
		if histories, err = l.getCells(ctx, attemptSpace, ids); err != nil {
			return nil, err
		}
	}
	results := make([]task.Result, len(ids))
	for i, pair := range stored {
		if pair != nil {
			results[i], _, err = decodeResult(pair)
		} else {
			results[i], err = decodePending(histories[i])
		}
		if err != nil {
			return nil, err
		}
	}
	return results, nil
}

func decodePending(pair *mvccpb.KeyValue) (_ task.Result, err error) {
	var history Attempts
	if pair != nil {
		err = damaged(pair, json.Unmarshal(pair.Value, &history))
	}
	return task.Result{Status: task.Pending, Attempts: history.Started}, err
}

// getCells returns nil for each cell that has no entry in a space. It nests no
// transactions, because etcd would then log and sync the read as if it were a write.
func (l *Ledger) getCells(ctx context.Context, space string, ids []task.ID, options ...clientv3.OpOption) ([]*mvccpb.KeyValue, error) {
	ops := make([]clientv3.Op, len(ids))
	for i, id := range ids {
		ops[i] = clientv3.OpGet(l.cellKey(space, id), options...)
	}
	responses, err := l.inParts(ops, func(ops []clientv3.Op) (*clientv3.TxnResponse, error) { return l.read(ctx, ops...) })
	if err != nil {
		return nil, err
	}
	pairs := make([]*mvccpb.KeyValue, len(ids))
	for i, response := range responses {
		if found := response.GetResponseRange().Kvs; len(found) > 0 {
			pairs[i] = found[0]
		}
	}
	return pairs, nil
}

// Page is a range of cell IDs. IDs are hashes, so equal ranges hold about as many
// results. Paging by a limit instead would cost quadratic time, because etcd
// counts all that is left on every call.
type Page struct{ from, to string }

// Pages divides the stored results into pages of about size each, in ID order.
func (l *Ledger) Pages(ctx context.Context, size int) ([]Page, error) {
	reply, err := l.get(ctx, resultSpace, clientv3.WithPrefix(), clientv3.WithCountOnly())
	if err != nil {
		return nil, err
	}
	pages := make([]Page, reply.Count/int64(size)+1)
	bound := func(i int) string { return fmt.Sprintf("%08x", uint64(i)<<32/uint64(len(pages))) }
	for i := range pages {
		pages[i] = Page{from: bound(i), to: bound(i + 1)}
	}
	pages[len(pages)-1].to = "g"
	return pages, nil
}

func (l *Ledger) getPage(ctx context.Context, page Page, options ...clientv3.OpOption) (*clientv3.GetResponse, error) {
	return l.get(ctx, resultSpace+page.from, append(options, clientv3.WithRange(l.key(resultSpace+page.to)))...)
}

// Records returns the results on a page, with their cells.
func (l *Ledger) Records(ctx context.Context, page Page) ([]task.Record, error) {
	return decodeRecords(l.getPage(ctx, page))
}

// Match returns at most limit results whose IDs start with prefix.
func (l *Ledger) Match(ctx context.Context, prefix string, limit int) ([]task.Record, error) {
	return decodeRecords(l.get(ctx, resultSpace+strings.ToLower(prefix), clientv3.WithPrefix(), clientv3.WithLimit(int64(limit))))
}

func decodeRecords(reply *clientv3.GetResponse, err error) ([]task.Record, error) {
	if err != nil {
		return nil, err
	}
	records := make([]task.Record, len(reply.Kvs))
	for i, pair := range reply.Kvs {
		if records[i], err = decodeRecord(pair); err != nil {
			return nil, err
		}
	}
	return records, nil
}

// FailuresSince returns the cells that failed for a sweep after a revision, and
// the revision to ask from next.
func (l *Ledger) FailuresSince(ctx context.Context, sweep string, revision int64) ([]task.Record, int64, error) {
	reply, err := l.get(ctx, failedSpace, clientv3.WithPrefix(), clientv3.WithMinModRev(revision+1))
	if err != nil {
		return nil, revision, err
	}
	var failures []task.Record
	for _, mark := range reply.Kvs {
		if string(mark.Value) != sweep {
			continue
		}
		records, err := l.Match(ctx, strings.TrimPrefix(string(mark.Key), l.key(failedSpace)), 1)
		if err != nil {
			return nil, revision, err
		}
		failures = append(failures, records...)
	}
	return failures, reply.Header.Revision, nil
}

// ClearFailures makes cells pending again, and counts them. It never touches a
// cell that is done.
func (l *Ledger) ClearFailures(ctx context.Context, ids []task.ID) (int, error) {
	group := l.newGroup()
	for _, id := range ids {
		mark := l.cellKey(failedSpace, id)
		failed := when(clientv3.Compare(clientv3.CreateRevision(mark), ">", 0))
		op := clientv3.OpTxn(failed, do(clientv3.OpDelete(mark), clientv3.OpDelete(l.cellKey(resultSpace, id))), nil)
		if err := group.add(ctx, op, 0); err != nil {
			return group.countApplied(), err
		}
	}
	err := group.flush(ctx)
	return group.countApplied(), err
}

// Import stores the records, which must be distinct, of cells that have no result
// yet, and counts them. It ends any claim on those cells.
func (l *Ledger) Import(ctx context.Context, records []task.Record) (int, error) {
	group := l.newGroup()
	group.grows = true
	for i := range records {
		id := records[i].ID
		ops, size := l.putResult(&records[i], "")
		ops = append(ops, l.putAttempts(id, Attempts{}), clientv3.OpDelete(l.cellKey(claimSpace, id)))
		if err := group.add(ctx, clientv3.OpTxn(when(absent(l.cellKey(resultSpace, id))), ops, nil), size); err != nil {
			return group.countApplied(), err
		}
	}
	err := group.flush(ctx)
	return group.countApplied(), err
}
