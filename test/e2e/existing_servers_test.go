package e2e

import (
	"crypto/tls"
	"fmt"
	"net"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/internal/cluster/servers"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// existingServers starts an etcd and a NATS that ask for TLS and a password, and
// returns the flags for them. The etcd user may touch only the keys under lab/.
func (d desk) existingServers() []string {
	ctx := d.Context()
	credentials := testenv.Must(servers.LoadCredentials(d.path("site.json")))
	secure := testenv.Must(credentials.ServerTLS())
	secure.ClientAuth = tls.NoClientCert

	etcd := testenv.Must(servers.StartEtcd(ctx, d.path("site-etcd"), servers.DefaultQuota))
	d.Cleanup(etcd.Close)
	port := testenv.Must(etcd.Listen("127.0.0.1:0", secure))
	for _, name := range []string{"root", "lab"} {
		testenv.Must(etcd.Client.UserAdd(ctx, name, name+"-secret"))
		testenv.Must(etcd.Client.RoleAdd(ctx, name))
		testenv.Must(etcd.Client.UserGrantRole(ctx, name, name))
	}
	testenv.Must(etcd.Client.RoleGrantPermission(ctx, "lab", "lab/", "lab0", clientv3.PermissionType(clientv3.PermReadWrite)))
	testenv.Must(etcd.Client.AuthEnable(ctx))

	nats := testenv.Must(server.NewServer(&server.Options{
		Host: "127.0.0.1", Port: server.RANDOM_PORT, TLSConfig: secure, TLSTimeout: 30, AuthTimeout: 30,
		Username: "lab", Password: "lab-secret", JetStream: true, StoreDir: d.path("site-nats"), NoSigs: true, NoLog: true,
	}))
	nats.Start()
	d.Cleanup(nats.Shutdown)
	if !nats.ReadyForConnections(time.Minute) {
		d.Fatal("NATS did not start")
	}

	// One endpoint of etcd is down.
	down := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))
	d.Cleanup(func() { down.Close() })
	return strings.Fields(fmt.Sprintf("--prefix=lab --compact-every=0 --etcd=https://%s,https://127.0.0.1:%d --nats=tls://%s "+
		"--etcd-ca=%[4]s --nats-ca=%[4]s --etcd-user=lab --nats-user=lab --etcd-password=lab-secret --nats-password=lab-secret",
		down.Addr(), port, nats.Addr(), d.write("ca.pem", credentials.ClientTLS().CA)))
}

func TestExistingServersWithAStandbyCoordinator(t *testing.T) {
	d := newDesk(t)
	flags := d.existingServers()
	for wrong, phrase := range map[string]string{"--etcd-password=x": "authentication failed", "--nats-password=x": "Authorization Violation"} {
		d.start(append([]string{"serve", "--dir=wrong", "--connect-timeout=0"}, append(flags, wrong)...)...).expect(1, phrase)
	}
	leader, spec := d.serve(flags...), d.spec("s", 3, "{name: gated}", hdmd)
	d.worker("w")
	wait := d.start("submit", spec, onCluster, "--wait")
	d.awaitStarts(1)
	d.start("serve", "--dir=standby", "--join="+clusterFile).awaitLog("dashboard:")
	leader.signal(syscall.SIGKILL).wait()
	d.write("open", "")
	wait.expect(0)
	d.expectAll(d.export(spec, "--dir=head"), 6, task.Done, 1)
}
