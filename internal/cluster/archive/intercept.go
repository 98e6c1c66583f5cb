package archive

import (
	"bytes"
	"context"
	"slices"

	bolt "go.etcd.io/bbolt"
	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	"google.golang.org/grpc"
)

// Intercept makes an etcd answer as if it held the archive's keys too, for what a ledger
// does with results: it reads them, tests that one is absent, and deletes one in a
// transaction. A key that both hold has etcd's value. Watchers see nothing of the archive.
func (a *Archive) Intercept(ctx context.Context, request any, _ *grpc.UnaryServerInfo, etcd grpc.UnaryHandler) (any, error) {
	if txn, ok := request.(*pb.TxnRequest); ok {
		if err := a.failComparisons(txn); err != nil {
			return nil, err
		}
	}
	response, err := etcd(ctx, request)
	if err != nil {
		return response, err
	}
	var done effects
	switch request := request.(type) {
	case *pb.RangeRequest:
		done.addRead(a, request, response.(*pb.RangeResponse))
	case *pb.TxnRequest:
		done.addTxn(a, request, response.(*pb.TxnResponse))
	case *pb.DefragmentRequest:
		return response, a.Shrink()
	}
	if len(done.reads) > 0 {
		err = a.view(func(bucket *bolt.Bucket) {
			for _, read := range done.reads {
				a.complete(bucket, read.request, read.response)
			}
		})
	}
	if len(done.deleted) > 0 && err == nil {
		err = a.delete(done.deleted)
	}
	return response, err
}

// failComparisons replaces each test that an archived key is absent by one that never holds.
func (a *Archive) failComparisons(txn *pb.TxnRequest) error {
	tests := a.testsOfAbsence(txn)
	if len(tests) == 0 {
		return nil
	}
	return a.view(func(bucket *bolt.Bucket) {
		for _, test := range tests {
			if key := (*test).Key; bucket.Get(key) != nil {
				*test = &pb.Compare{Key: key, Target: pb.Compare_VERSION, Result: pb.Compare_LESS, TargetUnion: &pb.Compare_Version{}}
			}
		}
	})
}

func (a *Archive) testsOfAbsence(txn *pb.TxnRequest) (tests []**pb.Compare) {
	for i, test := range txn.Compare {
		if a.covers(test.Key) && test.Target == pb.Compare_CREATE && test.Result == pb.Compare_EQUAL && test.GetCreateRevision() == 0 {
			tests = append(tests, &txn.Compare[i])
		}
	}
	for _, op := range slices.Concat(txn.Success, txn.Failure) {
		if nested := op.GetRequestTxn(); nested != nil {
			tests = append(tests, a.testsOfAbsence(nested)...)
		}
	}
	return tests
}

// effects is what etcd has done that concerns the archive too.
type effects struct {
	reads   []read
	deleted [][]byte
}

type read struct {
	request  *pb.RangeRequest
	response *pb.RangeResponse
}

func (e *effects) addRead(a *Archive, request *pb.RangeRequest, response *pb.RangeResponse) {
	if a.covers(request.Key) && (len(request.RangeEnd) > 0 || response.Count == 0) {
		e.reads = append(e.reads, read{request, response})
	}
}

func (e *effects) addTxn(a *Archive, request *pb.TxnRequest, response *pb.TxnResponse) {
	ops := request.Failure
	if response.Succeeded {
		ops = request.Success
	}
	for i, op := range ops {
		switch op := op.Request.(type) {
		case *pb.RequestOp_RequestRange:
			e.addRead(a, op.RequestRange, response.Responses[i].GetResponseRange())
		case *pb.RequestOp_RequestTxn:
			e.addTxn(a, op.RequestTxn, response.Responses[i].GetResponseTxn())
		case *pb.RequestOp_RequestDeleteRange:
			if a.covers(op.RequestDeleteRange.Key) {
				e.deleted = append(e.deleted, op.RequestDeleteRange.Key)
			}
		}
	}
}

// complete adds the archive's part to a response.
func (a *Archive) complete(bucket *bolt.Bucket, request *pb.RangeRequest, response *pb.RangeResponse) {
	if request.CountOnly && bytes.Equal(request.Key, a.prefix) && !a.covers(request.RangeEnd) {
		response.Count += int64(bucket.Sequence())
		return
	}
	end := request.RangeEnd
	if len(end) == 0 {
		end = append(slices.Clone(request.Key), 0)
	}
	pairs, limit := response.Kvs, int(request.Limit)
	cursor := bucket.Cursor()
	for key, value := cursor.Seek(request.Key); key != nil && bytes.Compare(key, end) < 0; key, value = cursor.Next() {
		if limit > 0 && len(pairs)-len(response.Kvs) == limit {
			break
		}
		pair := &mvccpb.KeyValue{Key: slices.Clone(key), CreateRevision: 1, ModRevision: 1, Version: 1}
		if !request.KeysOnly && !request.CountOnly {
			pair.Value = slices.Clone(value)
		}
		pairs = append(pairs, pair)
	}
	slices.SortStableFunc(pairs, func(x, y *mvccpb.KeyValue) int { return bytes.Compare(x.Key, y.Key) })
	pairs = slices.CompactFunc(pairs, func(x, y *mvccpb.KeyValue) bool { return bytes.Equal(x.Key, y.Key) })
	response.Count += int64(len(pairs) - len(response.Kvs))
	if limit > 0 && len(pairs) > limit {
		pairs, response.More = pairs[:limit], true
	}
	if !request.CountOnly {
		response.Kvs = pairs
	}
}
