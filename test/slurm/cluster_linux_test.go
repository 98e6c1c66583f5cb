package slurm

import (
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// configuration has room for every test's jobs at once. Its GPUs are /dev/null. Jobs
// never leave the queue of the partition "closed", and only one can hold the licence "seat".
const configuration = `ClusterName=dsweep
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort=%[2]d
SlurmdPort=%[3]d
SlurmUser=%[4]s
SlurmdUser=%[4]s
AuthInfo=socket=%[1]s/munge.socket
StateSaveLocation=%[1]s
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
MailProg=/bin/true
MpiDefault=none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=2
SlurmdParameters=config_overrides
MessageTimeout=60
MinJobAge=3600
GresTypes=gpu
Licenses=seat:1
NodeName=node NodeAddr=127.0.0.1 CPUs=128 RealMemory=1000000 Gres=gpu:4
PartitionName=main Nodes=node Default=YES
PartitionName=brief Nodes=node MaxTime=1
PartitionName=closed Nodes=node State=DOWN
`

var cluster struct {
	once    sync.Once
	ready   bool
	dir     string
	daemons []*exec.Cmd
}

func TestMain(m *testing.M) {
	// The tests mostly wait for Slurm, so more of them run at once than there are cores.
	_ = flag.Set("test.parallel", "6")
	defer stopCluster()
	m.Run()
}

// needCluster starts Slurm for the first test that asks, and points Slurm's commands to it.
func needCluster(t *testing.T) {
	t.Helper()
	programs := map[string]string{}
	for _, name := range []string{"munged", "slurmctld", "slurmd", "sbatch"} {
		programs[name] = testenv.Program(t, name, "/usr/sbin/"+name)
	}
	cluster.once.Do(func() { startCluster(t, programs) })
	if !cluster.ready {
		t.Fatal("Slurm did not start")
	}
}

func startCluster(t *testing.T, programs map[string]string) {
	dir := testenv.Must(os.MkdirTemp("", "slurm")) //nolint:usetesting // It outlives the test.
	cluster.dir = dir
	settings := fmt.Sprintf(configuration, dir, freePort(), freePort(), testenv.Must(user.Current()).Username)
	// Slurm can listen only on all addresses, or on that of the host's name.
	if addresses, _ := net.LookupHost(testenv.Must(os.Hostname())); slices.Equal(addresses, []string{"127.0.0.1"}) {
		settings += "CommunicationParameters=NoCtldInAddrAny,NoInAddrAny\n"
	}
	for name, content := range map[string]string{
		"slurm.conf": settings, "munge.key": string(testenv.Must(os.ReadFile("/proc/sys/kernel/random/uuid"))),
		"gres.conf": "Name=gpu File=" + dir + "/gpu[0-3]\n",
	} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for gpu := range 4 {
		if err := os.Symlink(os.DevNull, fmt.Sprintf("%s/gpu%d", dir, gpu)); err != nil {
			t.Fatal(err)
		}
	}
	os.Setenv("SLURM_CONF", dir+"/slurm.conf") //nolint:usetesting // It outlives the test.

	log := testenv.Must(os.Create(dir + "/daemons.log"))
	defer log.Close()
	exited := make(chan struct{}, len(programs))
	start := func(name string, args ...string) {
		cmd := exec.Command(programs[name], args...)
		cmd.Dir, cmd.Stdout, cmd.Stderr, cmd.SysProcAttr = dir, log, log, &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
		if err := cmd.Start(); err != nil {
			t.Fatal(err)
		}
		cluster.daemons = append(cluster.daemons, cmd)
		go func() {
			_ = cmd.Wait()
			exited <- struct{}{}
		}()
	}
	await := func(what string, holds func() bool) {
		testenv.Eventually(t, what, func() bool {
			if len(exited) > 0 {
				t.Fatalf("a daemon has exited:\n%s", testenv.Must(os.ReadFile(log.Name())))
			}
			return holds()
		})
	}
	start("munged", "--foreground", "--force", "--key-file="+dir+"/munge.key", "--socket="+dir+"/munge.socket",
		"--pid-file="+dir+"/munged.pid", "--seed-file="+dir+"/munged.seed")
	await("munged", func() bool {
		_, err := os.Stat(dir + "/munge.socket")
		return err == nil
	})
	start("slurmctld", "-D", "-c")
	start("slurmd", "-D", "-N", "node")
	await("an idle node", func() bool {
		state, _ := exec.Command("sinfo", "--noheader", "--partition=main", "--format=%t").Output()
		return strings.TrimSpace(string(state)) == "idle"
	})
	cluster.ready = true
}

func stopCluster() {
	if cluster.ready {
		_ = exec.Command("scancel", "--me").Run()
		for range 30 {
			if jobs, _ := exec.Command("squeue", "--noheader").Output(); len(jobs) == 0 {
				break
			}
			time.Sleep(time.Second)
		}
	}
	for _, daemon := range cluster.daemons {
		_ = daemon.Process.Kill()
	}
	_ = os.RemoveAll(cluster.dir)
}

func freePort() int {
	listener := testenv.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	return listener.Addr().(*net.TCPAddr).Port
}
