package coordinator

import (
	"errors"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/base/invalid"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/google/go-cmp/cmp"
	"go.uber.org/goleak"
)

func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m)
}

func TestARestartKeepsThePortsAndASecondStartIsRefused(t *testing.T) {
	config := Config{Dir: t.TempDir()}
	first := testenv.Must(Start(t.Context(), config))
	before := testenv.Must(os.ReadFile(first.ClusterFile()))
	if _, err := Start(t.Context(), config); !errors.Is(err, ErrBusy) {
		t.Errorf("a second start: %v", err)
	}
	if err := first.Close(); err != nil {
		t.Fatal(err)
	}
	second := testenv.Must(Start(t.Context(), config))
	defer second.Close()
	if diff := cmp.Diff(string(before), string(testenv.Must(os.ReadFile(second.ClusterFile())))); diff != "" {
		t.Error(diff)
	}
}

func TestBadSettingsAreNamedAndLeaveTheDirectoryFree(t *testing.T) {
	dir, taken := t.TempDir(), testenv.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer taken.Close()
	for phrase, config := range map[string]Config{
		"Dir":         {},
		"Listen":      {Dir: dir, Listen: "127.0.0.1:80"},
		"NATSPort":    {Dir: dir, NATSPort: -1},
		"Quota":       {Dir: dir, Quota: 1},
		"Slurm":       {Dir: dir, Slurm: Slurm{Jobs: 1, Program: "no-such-dsweep"}},
		"Sbatch":      {Dir: dir, Slurm: Slurm{Jobs: 1, Sbatch: []string{"--array=1-2"}}},
		"go together": {Dir: dir, Etcd: Servers{Endpoints: []string{"127.0.0.1:1"}}},
		"dashboard":   {Dir: dir, HTTPPort: taken.Addr().(*net.TCPAddr).Port},
	} {
		if _, err := Start(t.Context(), config); !errors.Is(err, invalid.Err) || !strings.Contains(err.Error(), phrase) {
			t.Errorf("want a word on %s, got %v", phrase, err)
		}
	}
	if err := testenv.Must(Start(t.Context(), Config{Dir: dir})).Close(); err != nil {
		t.Error(err)
	}
}
