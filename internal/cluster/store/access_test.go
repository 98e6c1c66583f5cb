package store_test

import (
	"context"
	"net"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/store"
	ct "github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

func TestTheServersAdmitOnlyTheStoresOwnCertificate(t *testing.T) {
	t.Parallel()
	host := ct.Host(t)
	plan := fill(t, host.Store, 1)
	admitted := testenv.Must(store.Connect(t.Context(), host.Connection(store.Loopback)))
	defer admitted.Close()
	testenv.Must(admitted.Queue())
	expectFinished(t, admitted, plan)

	ours, theirs := host.Credentials.ClientTLS(), testenv.Must(store.CredentialsIn(t.TempDir())).ClientTLS()
	theirs.CA = ours.CA
	for name, secure := range map[string]*connection.TLS{
		"no TLS":                      nil,
		"no certificate":              {CA: ours.CA, ServerName: ours.ServerName},
		"another store's certificate": theirs,
	} {
		file := host.Connection(store.Loopback)
		file.Etcd.TLS, file.NATS.TLS = secure, secure
		if secure == nil {
			file.Etcd.Endpoints[0] = "http://" + testenv.Must(url.Parse(file.Etcd.Endpoints[0])).Host
			file.NATS.Endpoints[0] = "nats://" + testenv.Must(url.Parse(file.NATS.Endpoints[0])).Host
		}
		if conn, err := file.DialNATS(); err == nil {
			conn.Close()
			t.Errorf("NATS admitted a client with %s", name)
		}
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		if client, err := file.DialEtcd(ctx); err == nil {
			if _, err := client.Get(ctx, "dsweep/format"); err == nil {
				t.Errorf("etcd admitted a client with %s", name)
			}
			client.Close()
		}
		cancel()
	}
}

func TestTheServersAreReachedByAnAddressThatTheirCertificateLacks(t *testing.T) {
	t.Parallel()
	const address = "127.0.0.2"
	listener, err := net.Listen("tcp", address+":0")
	if err != nil {
		t.Skip("needs a second loopback address")
	}
	listener.Close()
	host := testenv.Must(store.Own(t.Context(), t.TempDir(), store.HostOptions{Listen: address}))
	defer host.Close()
	client := testenv.Must(store.Connect(t.Context(), host.Connection(address)))
	defer client.Close()
	testenv.Must(client.Queue())
	expectFinished(t, client, fill(t, host.Store, 1))
}

func TestAClientRefusesAnotherStoresServers(t *testing.T) {
	t.Parallel()
	file := ct.Host(t).Connection(store.Loopback)
	file.Etcd.TLS = testenv.Must(store.CredentialsIn(t.TempDir())).ClientTLS()
	if _, err := store.Connect(t.Context(), file); err == nil || !strings.Contains(err.Error(), "certificate") {
		t.Errorf("got %v", err)
	}
}
