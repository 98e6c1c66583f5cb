package offline

import (
	"context"

	pb "go.etcd.io/etcd/api/v3/etcdserverpb"
	clientv3 "go.etcd.io/etcd/client/v3"
)

// Client returns a client that has what a ledger needs to read, and to evict workers. It
// makes its reads and transactions through kv, which ends in e.
func (e *Etcd) Client(kv pb.KVClient) *clientv3.Client {
	return &clientv3.Client{KV: clientv3.NewKVFromKVClient(kv, nil), Lease: leases{etcd: e}, Maintenance: alarms{etcd: e}}
}

type leases struct {
	clientv3.Lease
	etcd *Etcd
}

func (l leases) Leases(context.Context) (*clientv3.LeaseLeasesResponse, error) {
	response := &clientv3.LeaseLeasesResponse{}
	for id := range l.etcd.leases {
		response.Leases = append(response.Leases, clientv3.LeaseStatus{ID: clientv3.LeaseID(id)})
	}
	return response, nil
}

func (l leases) Revoke(_ context.Context, id clientv3.LeaseID) (*clientv3.LeaseRevokeResponse, error) {
	l.etcd.revoke(int64(id))
	return &clientv3.LeaseRevokeResponse{}, nil
}

type alarms struct {
	clientv3.Maintenance
	etcd *Etcd
}

func (a alarms) AlarmList(context.Context) (*clientv3.AlarmResponse, error) {
	response := &clientv3.AlarmResponse{}
	if a.etcd.full {
		response.Alarms = []*pb.AlarmMember{{Alarm: pb.AlarmType_NOSPACE}}
	}
	return response, nil
}
