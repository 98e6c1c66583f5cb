package offline

import (
	"bytes"
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	"google.golang.org/grpc"
)

// replay does what etcd does with an entry of its log. A ledger writes only in transactions.
func (e *Etcd) replay(request *pb.InternalRaftRequest) {
	switch {
	case request.Txn != nil && (!e.full || !mayPut(request.Txn)):
		_, _, _ = e.transact(request.Txn) // One that fails changes nothing.
	case request.LeaseGrant != nil && !e.full:
		e.leases[request.LeaseGrant.ID] = true
	case request.LeaseRevoke != nil:
		e.revoke(request.LeaseRevoke.ID)
	case request.Alarm != nil && request.Alarm.Action != pb.AlarmRequest_GET:
		e.full = request.Alarm.Action == pb.AlarmRequest_ACTIVATE
	}
}

func mayPut(txn *pb.TxnRequest) bool {
	return slices.ContainsFunc(slices.Concat(txn.Success, txn.Failure), func(op *pb.RequestOp) bool {
		return op.GetRequestPut() != nil || op.GetRequestTxn() != nil && mayPut(op.GetRequestTxn())
	})
}

func (e *Etcd) revoke(lease int64) {
	before := len(e.pairs)
	delete(e.leases, lease)
	if maps.DeleteFunc(e.pairs, func(_ string, pair *mvccpb.KeyValue) bool { return pair.Lease == lease }); len(e.pairs) < before {
		e.revision++
	}
}

func (e *Etcd) remove(key string) {
	delete(e.pairs, key)
	delete(e.places, key)
}

// Range implements pb.KVClient, but keeps no history.
func (e *Etcd) Range(_ context.Context, request *pb.RangeRequest, _ ...grpc.CallOption) (*pb.RangeResponse, error) {
	response := &pb.RangeResponse{Header: &pb.ResponseHeader{Revision: e.revision}}
	return response, e.fetchValues(e.read(request, response))
}

// Txn implements pb.KVClient.
func (e *Etcd) Txn(_ context.Context, request *pb.TxnRequest, _ ...grpc.CallOption) (*pb.TxnResponse, error) {
	response, unfetched, err := e.transact(request)
	if err != nil {
		return nil, err
	}
	return response, e.fetchValues(unfetched)
}

// step is an operation that a transaction's comparisons have chosen.
type step struct {
	request  *pb.RequestOp
	response *pb.ResponseOp
}

// transact makes all comparisons first, nested ones too, as etcd does.
func (e *Etcd) transact(request *pb.TxnRequest) (response *pb.TxnResponse, unfetched []*mvccpb.KeyValue, err error) {
	response, steps := e.choose(request)
	for _, s := range steps {
		if lease := s.request.GetRequestPut().GetLease(); lease != 0 && !e.leases[lease] {
			return nil, nil, rpctypes.ErrGRPCLeaseNotFound
		}
	}
	next := e.revision + 1
	for _, s := range steps {
		switch op := s.request.Request.(type) {
		case *pb.RequestOp_RequestRange:
			found := &pb.RangeResponse{}
			s.response.Response = &pb.ResponseOp_ResponseRange{ResponseRange: found}
			unfetched = append(unfetched, e.read(op.RequestRange, found)...)
		case *pb.RequestOp_RequestPut:
			put, last := op.RequestPut, e.get(string(op.RequestPut.Key))
			e.remove(string(put.Key))
			e.pairs[string(put.Key)], e.revision = &mvccpb.KeyValue{
				Key: put.Key, Value: put.Value, Lease: put.Lease, CreateRevision: cmp.Or(last.GetCreateRevision(), next), ModRevision: next, Version: last.GetVersion() + 1,
			}, next
		case *pb.RequestOp_RequestDeleteRange:
			for _, key := range e.keys(op.RequestDeleteRange.Key, op.RequestDeleteRange.RangeEnd) {
				e.remove(key)
				e.revision = next
			}
		}
	}
	response.Header = &pb.ResponseHeader{Revision: e.revision}
	return response, unfetched, nil
}

func (e *Etcd) choose(request *pb.TxnRequest) (response *pb.TxnResponse, steps []step) {
	response = &pb.TxnResponse{Succeeded: !slices.ContainsFunc(request.Compare, e.fails)}
	ops := request.Failure
	if response.Succeeded {
		ops = request.Success
	}
	for _, op := range ops {
		answer := &pb.ResponseOp{}
		if response.Responses = append(response.Responses, answer); op.GetRequestTxn() == nil {
			steps = append(steps, step{op, answer})
			continue
		}
		nested, more := e.choose(op.GetRequestTxn())
		answer.Response, steps = &pb.ResponseOp_ResponseTxn{ResponseTxn: nested}, append(steps, more...)
	}
	return response, steps
}

func (e *Etcd) fails(test *pb.Compare) bool {
	pair := e.get(string(test.Key))
	var order int
	switch test.Target {
	case pb.Compare_VALUE:
		if pair == nil {
			return true
		}
		order = bytes.Compare(pair.Value, test.GetValue())
	case pb.Compare_CREATE:
		order = cmp.Compare(pair.GetCreateRevision(), test.GetCreateRevision())
	case pb.Compare_MOD:
		order = cmp.Compare(pair.GetModRevision(), test.GetModRevision())
	case pb.Compare_VERSION:
		order = cmp.Compare(pair.GetVersion(), test.GetVersion())
	case pb.Compare_LEASE:
		order = cmp.Compare(pair.GetLease(), test.GetLease())
	}
	switch test.Result {
	case pb.Compare_EQUAL:
		return order != 0
	case pb.Compare_NOT_EQUAL:
		return order == 0
	case pb.Compare_GREATER:
		return order <= 0
	default:
		return order >= 0
	}
}

// get returns nil for a key that is absent, and one that is in places without its value.
func (e *Etcd) get(key string) *mvccpb.KeyValue {
	if place, found := e.places[key]; found {
		return &mvccpb.KeyValue{Key: []byte(key), CreateRevision: place.Main, ModRevision: place.Main, Version: 1}
	}
	return e.pairs[key]
}

// keys lists a range in order. Without an end, it is one key.
func (e *Etcd) keys(start, end []byte) (keys []string) {
	from, to := string(start), string(end)
	if to == "" {
		if e.get(from) != nil {
			keys = append(keys, from)
		}
		return keys
	}
	for key := range e.pairs {
		if from <= key && key < to {
			keys = append(keys, key)
		}
	}
	if strings.HasPrefix(from, e.bulk) {
		if e.ordered == nil {
			e.ordered = slices.Sorted(maps.Keys(e.places))
		}
		for i, _ := slices.BinarySearch(e.ordered, from); i < len(e.ordered) && e.ordered[i] < to; i++ {
			if _, present := e.places[e.ordered[i]]; present {
				keys = append(keys, e.ordered[i])
			}
		}
	}
	slices.Sort(keys)
	return keys
}

// read returns the pairs of the response that still lack their values.
func (e *Etcd) read(request *pb.RangeRequest, response *pb.RangeResponse) (unfetched []*mvccpb.KeyValue) {
	keys := e.keys(request.Key, request.RangeEnd)
	if response.Count = int64(len(keys)); request.CountOnly {
		return nil
	}
	for _, key := range keys {
		pair := e.get(key)
		if pair.ModRevision < request.MinModRevision || request.Limit > 0 && len(response.Kvs) == int(request.Limit) {
			continue
		}
		if response.Kvs = append(response.Kvs, pair); e.pairs[key] == nil && !request.KeysOnly {
			unfetched = append(unfetched, pair)
		}
	}
	return unfetched
}
