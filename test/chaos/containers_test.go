//go:build chaos

package chaos

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// network is a private bridge with no route out, whose hosts keep their addresses.
type network struct {
	t           *testing.T
	name, image string
	yard        yard
	last        netip.Addr
}

func newNetwork(t *testing.T, image string, y yard) *network {
	n := &network{t: t, name: testenv.DockerName(), image: image, yard: y}
	// Docker picks a free subnet, but gives fixed addresses only in one that is named.
	testenv.RunDocker(t, "network", "create", "--internal", n.name)
	subnet := testenv.RunDocker(t, "network", "inspect", "--format", "{{(index .IPAM.Config 0).Subnet}}", n.name)
	testenv.RunDocker(t, "network", "rm", n.name)
	testenv.RunDocker(t, "network", "create", "--internal", "--subnet", subnet, n.name)
	testenv.CleanUpDocker(t, "network", "rm", n.name)
	n.last = netip.MustParsePrefix(subnet).Addr().Next()
	return n
}

type container struct {
	*network
	host, address string
}

func (n *network) hosts(role string, count int) []node {
	hosts := make([]node, count)
	for i := range hosts {
		n.last = n.last.Next()
		hosts[i] = &container{network: n, host: fmt.Sprint(role, i+1), address: n.last.String()}
	}
	return hosts
}

func (c *container) id() string { return c.name + "-" + c.host }

// run starts a program of the yard or, given "", the image's dsweep.
func (c *container) run(program string, args ...string) {
	options := []string{
		"run", "--detach", "--name", c.id(), "--hostname", c.host, "--network", c.name, "--ip", c.address,
		"--user", fmt.Sprint(os.Getuid(), ":", os.Getgid()), "--tmpfs", "/scratch:mode=1777", "--env", "TMPDIR=/scratch",
		"--volume", c.yard.path() + ":" + c.yard.path(), "--workdir", c.yard.path(),
	}
	if program != "" {
		options = append(options, "--entrypoint", c.yard.path(program))
	}
	testenv.CleanUpDocker(c.t, "rm", "--force", c.id())
	c.t.Cleanup(func() {
		if c.t.Failed() {
			log, _ := exec.Command("docker", "logs", "--tail", "10", c.id()).CombinedOutput()
			c.t.Logf("%s:\n%s", c.host, log)
		}
	})
	testenv.RunDocker(c.t, slices.Concat(options, []string{c.image}, args)...)
}

func (c *container) start()     { testenv.RunDocker(c.t, "start", c.id()) }
func (c *container) kill()      { testenv.RunDocker(c.t, "kill", c.id()) }
func (c *container) terminate() { testenv.RunDocker(c.t, "stop", c.id()) }
func (c *container) pause()     { testenv.RunDocker(c.t, "kill", "--signal", "STOP", c.id()) }
func (c *container) resume()    { testenv.RunDocker(c.t, "kill", "--signal", "CONT", c.id()) }

func cutOff(n node) {
	c := n.(*container)
	testenv.RunDocker(c.t, "network", "disconnect", c.name, c.id())
}

func reconnect(n node) {
	c := n.(*container)
	testenv.RunDocker(c.t, "network", "connect", "--ip", c.address, c.name, c.id())
}

func wipe(n node) {
	c := n.(*container)
	c.kill()
	must(c.t, os.RemoveAll(c.yard.path(c.host)))
}

// urls lists hosts by a format in which %[1]s is the address and %[2]s the name.
func urls(format string, hosts ...node) string {
	var list []string
	for _, n := range hosts {
		list = append(list, fmt.Sprintf(format, n.(*container).address, n.(*container).host))
	}
	return strings.Join(list, ",")
}

// containers starts two coordinators and three workers on three etcd and three
// NATS servers, which are built from their Go modules.
func containers(t *testing.T) (*testbed, yard) {
	image := testenv.DockerImage(t)
	y := newYard(t)
	net := newNetwork(t, image, y)
	etcd, nats := net.hosts("etcd", 3), net.hosts("nats", 3)
	const etcdClient, etcdPeer, natsRoute = "http://%[1]s:2379", "http://%[1]s:2380", "nats://%[1]s:6222"
	for _, n := range etcd {
		c := n.(*container)
		c.run("etcd", "--name", c.host, "--data-dir", c.host, "--log-level", "error",
			"--listen-client-urls", urls(etcdClient, c), "--advertise-client-urls", urls(etcdClient, c),
			"--listen-peer-urls", urls(etcdPeer, c), "--initial-advertise-peer-urls", urls(etcdPeer, c),
			"--initial-cluster", urls("%[2]s="+etcdPeer, etcd...))
	}
	for _, n := range nats {
		c := n.(*container)
		c.run("nats", "--name", c.host, "--addr", c.address, "--jetstream", "--store_dir", c.host,
			"--cluster_name", "chaos", "--cluster", urls(natsRoute, c), "--routes", urls(natsRoute, nats...))
	}

	b := &testbed{clusterFile: y.path("serve1", "cluster.json"), coordinators: net.hosts("serve", 2), workers: net.hosts("worker", 3)}
	for _, n := range b.coordinators {
		c := n.(*container)
		c.run("", "serve", "--dir", c.host, "--connect-timeout", "10m", "--compact-every", "10s",
			"--etcd", urls(etcdClient, etcd...), "--nats", urls("nats://%[1]s:4222", nats...), "--replicas", "3")
	}
	testenv.AwaitFile(t, b.clusterFile)
	for _, n := range b.workers {
		n.(*container).run("", b.workerArgs(y)...)
	}
	b.leader = func() node {
		leader := -1
		testenv.Eventually(t, "a leader", func() bool {
			status, ok := b.status(t)
			leader = slices.IndexFunc(b.coordinators, func(n node) bool { return ok && strings.HasPrefix(status.Coordinator, n.(*container).host) })
			return leader >= 0
		})
		return b.coordinators[leader]
	}
	b.faults = []fault{
		strike("kill -9 an etcd", oneOf(etcd), node.kill, node.start),
		strike("kill -9 a NATS", oneOf(nats), node.kill, node.start),
		strike("SIGSTOP a server", oneOf(slices.Concat(etcd, nats)), node.pause, node.resume),
		strike("partition a worker", oneOf(b.workers), cutOff, reconnect),
		strike("partition the leader", b.theLeader, cutOff, reconnect),
		strike("partition a server", oneOf(slices.Concat(etcd, nats)), cutOff, reconnect),
		strike("wipe NATS", allOf(nats), wipe, node.start),
		strike("restart everything", allOf(etcd, nats, b.coordinators, b.workers), node.kill, node.start),
	}
	return b, y
}
