package e2e

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/dsweep/dsweep/internal/cluster/connection"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/cluster/servertest"
	"github.com/dsweep/dsweep/internal/cluster/store"
	"github.com/dsweep/dsweep/internal/testkit/clustertest"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

// site is the etcd and NATS that are installed. Debian's are the oldest that dsweep supports.
type site struct {
	desk
	etcd, nats *servertest.Server
}

func newSite(t *testing.T, natsConfig string, etcdFlags ...string) site {
	d := newDesk(t)
	return site{d, servertest.Etcd(t, testenv.Program(t, "etcd"), etcdFlags...), servertest.NATS(t, testenv.Program(t, "nats-server"), natsConfig)}
}

func (s site) flags(more ...string) []string {
	return append([]string{"--etcd=" + s.etcd.URL, "--nats=" + s.nats.URL, "--connect-timeout=3m"}, more...)
}

func (s site) client() *clientv3.Client {
	client := testenv.Must((&connection.File{Etcd: connection.Servers{Endpoints: []string{s.etcd.URL}}}).DialEtcd(s.Context()))
	s.Cleanup(func() { client.Close() })
	return client
}

// awaitCause waits until status, --wait and the dashboard all name a cause.
func (d desk) awaitCause(wait *process, cause string) {
	d.Helper()
	wait.awaitLog(cause)
	testenv.Eventually(d, "status says "+cause, func() bool { return strings.Contains(d.do("status", onCluster), cause) })
	board := testenv.Must(connection.Read(d.path(clusterFile))).HTTP
	testenv.Eventually(d, "the dashboard says "+cause, func() bool {
		request := testenv.Must(http.NewRequestWithContext(d.Context(), http.MethodGet, board.URL, nil))
		request.SetBasicAuth("", board.Token)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			d.Fatal(err)
		}
		defer response.Body.Close()
		return strings.Contains(string(testenv.Must(io.ReadAll(response.Body))), cause)
	})
}

func TestSmallServerLimitsAreAdaptedTo(t *testing.T) {
	s := newSite(t, servertest.JetStream+"max_payload: 2048", "--max-txn-ops=16", "--max-request-bytes=16384")
	s.serve(s.flags()...)
	s.worker("w")
	s.write("open", "")
	large := s.spec("large", 2, fmt.Sprintf("{name: gated, params: {note: %s}}", strings.Repeat("x", 3000)))
	stuck := s.start("submit", large, onCluster, "--wait")
	for spec, cells := range map[string]int{s.spec("s", 300, hdmd): 300, s.dataSpec("{name: dmd}"): 1} {
		s.do("submit", spec, onCluster, "--wait")
		s.expectAll(s.export(spec, onCluster), cells, task.Done, 1)
	}
	s.start("backup", "all.gz", onCluster).expect(0, "301 results, 3 sweeps and 1 data file")
	stuck.awaitLog("max_payload of 2048 bytes")
	if status := s.do("status", onCluster); !strings.Contains(status, "max_payload of 2048 bytes") {
		t.Errorf("status said:\n%s", status)
	}
}

func TestOnlyAResultThatEtcdCannotTakeFails(t *testing.T) {
	s := newSite(t, servertest.JetStream, "--max-request-bytes=16384")
	ctx, l, plan := t.Context(), ledger.New(s.client(), "p"), clustertest.Plan("s", 5, "a")
	lease, _, err := l.NewLease(ctx, time.Hour)
	if err != nil {
		t.Fatal(err)
	}
	defer lease.Close()
	var wants []ledger.Want
	var outcomes []ledger.Outcome
	for i, record := range clustertest.Finished(plan) {
		record.Log = strings.Repeat("x", []int{10, 10, 900, 20, 10}[i]<<10)
		wants, outcomes = append(wants, ledger.Want{ID: record.ID}), append(outcomes, ledger.Outcome{ID: record.ID, Record: &record})
	}
	claim := lease.NewClaim(0, "b", "s", len(wants))
	testenv.Must(lease.Take(ctx, claim, wants))
	testenv.Must(lease.Settle(ctx, claim, outcomes))
	for i, result := range testenv.Must(l.Results(ctx, ledger.CellIDs(plan.Sweep))) {
		if tooLarge := i == 2 || i == 3; tooLarge != strings.Contains(result.Error, "--max-request-bytes") || tooLarge == (result.Status == task.Done) {
			t.Errorf("cell %d is %s: %s", i, result.Status, result.Error)
		}
	}
}

func TestServersThatCouldNeverWorkAreRefusedByName(t *testing.T) {
	for cause, c := range map[string]struct{ nats, etcd, serve string }{
		"JetStream is not enabled": {"", "--max-txn-ops=128", "--replicas=1"},
		"lower --replicas":         {servertest.JetStream, "--max-txn-ops=128", "--replicas=3"},
		"--max-txn-ops":            {servertest.JetStream, "--max-txn-ops=4", "--replicas=1"},
		"max_payload":              {servertest.JetStream + "max_payload: 512", "--max-txn-ops=128", "--replicas=1"},
	} {
		t.Run(cause, func(t *testing.T) {
			s := newSite(t, c.nats, c.etcd)
			s.start(append([]string{"serve", "--dir=head"}, s.flags(c.serve)...)...).expect(1, "do not suit", cause)
		})
	}
}

func TestLosingJetStreamIsNamedAndSparesABackup(t *testing.T) {
	s := newSite(t, servertest.JetStream)
	s.serve(s.flags()...)
	s.worker("w")
	s.do("submit", s.dataSpec("{name: dmd}"), onCluster, "--wait")
	s.nats.Kill()
	s.nats.Configure("")
	s.nats.Start()
	spec := s.spec("s", 3, hdmd)
	wait := s.start("submit", spec, onCluster, "--wait")
	s.awaitCause(wait, "JetStream is not enabled")
	s.start("backup", "all.gz", onCluster).expect(0, "1 result,", "left out the data sets")
	s.start("restore", "all.gz", "--dir=new").expect(0, "Added 1 result,")
	s.nats.Kill()
	s.nats.Configure(servertest.JetStream)
	s.nats.Start()
	wait.expect(0)
}

func TestATransferOutlastsAPauseOfNATS(t *testing.T) {
	s := newSite(t, servertest.JetStream)
	s.serve(s.flags()...)
	st := testenv.Must(store.ConnectFile(t.Context(), s.path(clusterFile)))
	defer st.Close()
	testenv.Must(st.Queue())
	pause := func() {
		s.nats.Pause()
		time.AfterFunc(9*time.Second, s.nats.Resume)
	}
	want := bytes.Repeat([]byte("state"), 1<<20)
	pause()
	if err := st.Blobs().Put(t.Context(), "data/x", bytes.NewReader(want)); err != nil {
		t.Fatal(err)
	}
	content := testenv.Must(st.Blobs().Get(t.Context(), "data/x"))
	defer content.Close()
	first := testenv.Must(io.ReadAll(io.LimitReader(content, 10)))
	pause()
	if got := append(first, testenv.Must(io.ReadAll(content))...); !bytes.Equal(got, want) {
		t.Errorf("read %d bytes of %d", len(got), len(want))
	}
}

func TestASweepGoesOnAfterEtcdIsRestoredFromASnapshot(t *testing.T) {
	s := newSite(t, servertest.JetStream)
	etcdctl := func(args ...string) { testenv.Output(t, exec.Command(testenv.Program(t, "etcdctl"), args...)) }
	s.serve(s.flags()...)
	s.worker("w")
	spec := s.spec("s", 40, "{name: gated}")
	s.do("submit", spec, onCluster)
	s.awaitStarts(1)
	// It holds a claim that the worker will have settled by the time it is restored.
	etcdctl("--endpoints", s.etcd.URL, "snapshot", "save", s.path("snapshot"))
	s.write("open", "")
	s.do("submit", spec, onCluster, "--wait")
	later := s.start("submit", s.spec("later", 1, "{name: absent}"), onCluster, "--wait").awaitLog("Submitted")
	etcdctl("snapshot", "restore", s.path("snapshot"), "--data-dir", s.path("restored"))
	s.etcd.Kill()
	s.etcd.Start("--data-dir", s.path("restored"))
	later.expect(1, "submit it again")
	testenv.Eventually(t, "the sweep is finished again", func() bool { return s.status("s", onCluster).Sweeps[0].State == "finished" })
	if sweep := s.status("s", onCluster).Sweeps[0]; sweep.Done != 40 {
		t.Errorf("got %+v", sweep.Counts)
	}
}

func TestAnOldEtcdsQuotaHoldsAndItsOtherUsersKeepTheirKeys(t *testing.T) {
	s := newSite(t, servertest.JetStream, "--quota-backend-bytes=500000")
	client := s.client()
	lease := testenv.Must(client.Grant(t.Context(), 3600))
	testenv.Must(client.Put(t.Context(), "dsweep2/theirs", "x", clientv3.WithLease(lease.ID)))
	s.serve(s.flags()...)
	s.worker("w")
	spec := s.spec("s", 3000, hdmd)
	s.start("submit", spec, onCluster, "--wait").expect(1, "--quota-backend-bytes")
	s.do("forget", spec, onCluster, "--yes")
	s.do("prune", onCluster, "--yes")
	if theirs := testenv.Must(client.Get(t.Context(), "dsweep2/theirs", clientv3.WithRev(2))); len(theirs.Kvs) != 1 {
		t.Error("another user's key, or its history, is gone")
	}
}

func TestAnEtcdUserWhoMayNotCompactIsToldSo(t *testing.T) {
	d := newDesk(t)
	serve := d.serve(append(d.existingServers(), "--compact-every=1s")...)
	d.worker("w")
	d.do("submit", d.spec("s", 3, hdmd), onCluster, "--wait")
	serve.awaitLog("may not compact").signal(syscall.SIGTERM).expect(0)
}
