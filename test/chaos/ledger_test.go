//go:build chaos

package chaos

import (
	"context"
	"crypto/sha256"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/store"
)

// glance calls look on a new connection, since an old one may lead to a node that
// has been struck, and reports whether it worked.
func (b *testbed) glance(t *testing.T, look func(context.Context, *connection.File) error) bool {
	file, err := connection.Read(b.clusterFile)
	must(t, err)
	ctx, cancel := context.WithTimeout(t.Context(), 15*time.Second)
	defer cancel()
	return look(ctx, file) == nil
}

func (b *testbed) status(t *testing.T) (status *store.Status, ok bool) {
	ok = b.glance(t, func(ctx context.Context, file *connection.File) error {
		st, err := store.Connect(ctx, file)
		if err != nil {
			return err
		}
		defer st.Close()
		status, err = st.Status(ctx)
		return err
	})
	return status, ok
}

// audit reads etcd itself, and fails the test if a result has been written twice,
// or if one that an earlier audit saw has gone or been replaced. written maps each
// result's key to a hash of its value, which says when and where the cell ran.
func (b *testbed) audit(t *testing.T, written map[string][sha256.Size]byte) bool {
	return b.glance(t, func(ctx context.Context, file *connection.File) error {
		client, err := file.DialEtcd(ctx)
		if err != nil {
			return err
		}
		defer client.Close()
		reply, err := client.Get(ctx, file.Prefix+"/result/", clientv3.WithPrefix())
		if err != nil {
			return err
		}
		for _, pair := range reply.Kvs {
			key, hash := string(pair.Key), sha256.Sum256(pair.Value)
			if earlier, seen := written[key]; pair.Version != 1 || seen && earlier != hash {
				t.Fatalf("%s was written more than once", key)
			}
			written[key] = hash
		}
		if len(written) != len(reply.Kvs) {
			t.Fatalf("%d results have been lost", len(written)-len(reply.Kvs))
		}
		return nil
	})
}
