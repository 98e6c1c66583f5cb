package servers

import (
	"context"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	"google.golang.org/grpc"
)

// Intercepted returns a client whose reads and transactions pass through an interceptor,
// as they would on their way into a server.
func Intercepted(client pb.KVClient, interceptor grpc.UnaryServerInterceptor) pb.KVClient {
	return intercepted{client, interceptor}
}

type intercepted struct {
	pb.KVClient
	interceptor grpc.UnaryServerInterceptor
}

func (c intercepted) Range(ctx context.Context, request *pb.RangeRequest, _ ...grpc.CallOption) (*pb.RangeResponse, error) {
	return intercept(ctx, c.interceptor, c.KVClient.Range, request)
}

func (c intercepted) Txn(ctx context.Context, request *pb.TxnRequest, _ ...grpc.CallOption) (*pb.TxnResponse, error) {
	return intercept(ctx, c.interceptor, c.KVClient.Txn, request)
}

func intercept[In, Out any](ctx context.Context, interceptor grpc.UnaryServerInterceptor, call func(context.Context, In, ...grpc.CallOption) (Out, error), request In) (Out, error) {
	response, err := interceptor(ctx, request, nil, func(ctx context.Context, _ any) (any, error) { return call(ctx, request) })
	typed, _ := response.(Out)
	return typed, err
}
