package e2e

import (
	"encoding/json"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/dsweep/dsweep/task"
)

var ignoreProvenance = cmpopts.IgnoreFields(task.Result{}, "Provenance")

func TestRunComputesOnlyWhatIsMissing(t *testing.T) {
	d := newDesk(t)
	small := d.spec("s", 3, hdmd)
	if table := d.start("run", small).expect(0, "ran 3 cells").output(); !strings.Contains(table, "hdmd") || !strings.Contains(table, "±") {
		t.Errorf("printed %s", table)
	}
	first := d.export(small)
	d.start("run", small).expect(0, "ran 0 cells")

	larger := d.spec("larger", 5, hdmd, "{name: dmd}")
	if plan := d.do("plan", larger); !strings.Contains(plan, "10 cells, 3 done, 0 failed, 7 to run") {
		t.Errorf("planned %s", plan)
	}
	d.start("run", larger).expect(0, "ran 7 cells")
	d.start("run", d.spec("changed", 3, "{name: hdmd, params: {delays: 5}}")).expect(0, "ran 3 cells")
	d.expectAll(d.export(), 13, task.Done, 1)
	if diff := cmp.Diff(first, d.export(small)); diff != "" {
		t.Errorf("old results changed: %s", diff)
	}
	if left := testenv.Must(os.ReadDir(d.path("tmp"))); len(left) > 0 {
		t.Errorf("temporary files were left: %v", left)
	}
}

func TestNothingIsCreatedByReadersOrBadInput(t *testing.T) {
	d := newDesk(t)
	spec := d.spec("s", 2, hdmd)
	d.do("plan", spec)
	var line map[string]any
	if err := json.NewDecoder(strings.NewReader(d.do("export", spec))).Decode(&line); err != nil {
		t.Fatal(err)
	}
	for _, key := range strings.Fields("id system point trial method params status attempts metrics error provenance") {
		if _, present := line[key]; !present || line["status"] != "pending" {
			t.Errorf("%s of a pending cell: %v", key, line)
		}
	}
	for phrase, args := range map[string][]string{
		`did you mean "hdmd"`:  {"run", d.spec("typo", 1, "{name: hdmf}")},
		"--workers must be":    {"run", spec, "--workers=0"},
		"--attempts must be":   {"run", spec, "--attempts=0"},
		"--quota must be":      {"run", spec, "--quota=5"},
		"no store in .dsweep":  {"status"},
		"no store":             {"retry", spec},
		"give --cluster":       {"submit", spec},
		"needs --cluster":      {"worker"},
		"not a connection":     {"status", "--cluster", spec},
		"not a dsweep backup":  {"restore", spec},
		"is not replaced":      {"backup", spec},
		"takes no port":        {"serve", "--listen=127.0.0.1:1"},
		"for existing servers": {"serve", "--replicas=3"},
	} {
		d.start(args...).expect(2, phrase)
	}
	if _, err := os.Stat(d.path(".dsweep")); err == nil {
		t.Error("a store was created")
	}
}

func TestKillsAtAnyMomentChangeNoResult(t *testing.T) {
	d := newDesk(t)
	spec := d.spec("s", 500, hdmd)
	d.do("run", spec, "--dir=calm", "--workers=1")
	// The first kills come while the store is created, the later ones amid commits.
	for delay := 20 * time.Millisecond; delay < 2*time.Second; delay = delay * 3 / 2 {
		run := d.start("run", spec, "--workers=3")
		time.Sleep(delay)
		run.signal(syscall.SIGKILL).wait()
	}
	d.do("run", spec)
	if diff := cmp.Diff(d.export(spec, "--dir=calm"), d.export(spec), ignoreProvenance); diff != "" {
		t.Error(diff)
	}
}

func TestWhileARunIsGoing(t *testing.T) {
	d := newDesk(t)
	spec := d.spec("s", 1, hdmd, "{name: gated}")
	run := d.start("run", spec, offerGated, "--workers=2", "--dashboard")
	d.awaitStarts(1)
	d.start("run", spec, offerGated).expect(2, "is busy")
	testenv.Eventually(t, "hdmd can be exported", func() bool { return d.export(spec)[0].Status == task.Done })
	d.do("report", spec)
	if running := d.status().Running; len(running) != 1 || running[0].Method != "gated" {
		t.Errorf("running: %+v", running)
	}
	site := regexp.MustCompile(`(http://127.0.0.1:\d+)/\?token=(\w+)`).FindStringSubmatch(run.log())
	expectGuarded(t, site[1], site[2])

	run.signal(syscall.SIGKILL).wait()
	d.awaitDeath(d.starts()[0])
	if status := d.status(); len(status.Running)+len(status.Workers) > 0 {
		t.Errorf("after the kill: %+v", status)
	}
	serve := d.start("serve").awaitLog("dashboard:")
	if status := d.status(); len(status.Running)+len(status.Workers) > 0 {
		t.Errorf("served after the kill: %+v", status)
	}
	serve.signal(syscall.SIGTERM).expect(0)
	run = d.start("run", spec, offerGated)
	d.awaitStarts(2)
	run.signal(syscall.SIGINT).expect(130, "goes on from here")

	run = d.start("run", spec, offerGated)
	d.awaitStarts(3)
	d.do("cancel", spec)
	run.expect(1, "cancelled")

	// Another sweep does not take up the unfinished one, whose method it lacks.
	d.start("run", d.spec("other", 2, hdmd)).expect(0, "ran 1 cell ")
	d.write("open", "")
	d.start("run", spec, offerGated).expect(0, "ran 1 cell ")
	d.expectAll(d.export(spec), 2, task.Done, 1)
}

func expectGuarded(t *testing.T, site, token string) {
	t.Helper()
	for token, want := range map[string]int{token: http.StatusOK, "wrong": http.StatusUnauthorized} {
		request := testenv.Must(http.NewRequest(http.MethodGet, site+"/metrics", nil))
		request.Header.Set("Authorization", "Bearer "+token)
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		response.Body.Close()
		if response.StatusCode != want {
			t.Errorf("the dashboard answered %s with %s", token, response.Status)
		}
	}
}

func TestFailuresShowAtOnceAndStayUntilRetried(t *testing.T) {
	d := newDesk(t)
	spec := d.spec("s", 1, "{name: gated}", "{name: broken}")
	offers := []string{"run", spec, offerGated, "--exec=broken=test -e open && exec sh gated.sh; echo no licence >&2; exit 3", "--workers=2", "--attempts=2"}
	run := d.start(offers...).awaitLog("failed: broken on vdp").awaitLog("| no licence")
	d.write("open", "")
	run.expect(1, "1 of 2 cells failed")
	d.start(offers...).expect(1, "ran 0 cells")
	d.expectAll(d.export(spec, "--methods=broken"), 1, task.Failed, 2)
	d.start("retry", spec).expect(0, "Cleared 1 failure")
	d.start(offers...).expect(0, "ran 1 cell ")
}

func TestRunRefusesCellsThatItCouldNeverStart(t *testing.T) {
	d := newDesk(t)
	d.start("run", d.spec("gpu", 1, "{name: gated, device: gpu}"), offerGated).expect(2, "GPU slot")
	d.start("run", d.spec("new", 1, "{name: gated, version: '2'}"), "--exec=gated@1=true").expect(2, `version "2"`)
}

func TestAFullDiskStopsTheRunAndLosesNothing(t *testing.T) {
	d := newDesk(t)
	const mount = "mkdir -p disk && mount -t tmpfs -o size=100m none disk"
	onSmallDisk := func(script string) ([]byte, error) {
		cmd := exec.CommandContext(t.Context(), "unshare", "--map-root-user", "--mount", "sh", "-c", mount+" && "+script)
		cmd.Dir, cmd.Env = d.dir, append(os.Environ(), "dsweep="+testenv.Binary(t), "DSWEEP_DIR=disk/store")
		return cmd.CombinedOutput()
	}
	if _, err := onSmallDisk("true"); err != nil {
		t.Skip("needs a mount namespace for a small disk")
	}
	d.spec("first", 5, hdmd)
	d.spec("s", 5, hdmd, "{name: gated}")
	output, err := onSmallDisk(`"$dsweep" run first.yaml || exit
		"$dsweep" run s.yaml --exec 'gated=sh gated.sh' &
		while [ ! -e starts ]; do sleep 0.1; done
		cat /dev/zero > disk/filler; wait; rm disk/filler; touch open
		"$dsweep" run s.yaml --exec 'gated=sh gated.sh'`)
	if text := string(output); err != nil || !strings.Contains(text, "the disk is full") || !strings.Contains(text, "10/10 done; ran 5 cells") {
		t.Errorf("%v: %s", err, output)
	}
}

func TestAFullQuotaStopsTheRunAndLosesNothing(t *testing.T) {
	d := newDesk(t)
	spec := d.spec("s", 1400, hdmd)
	d.start("run", spec, "--quota=1MiB").expect(1, "larger --quota")
	before := d.export()
	if len(before) == 0 || len(before) == 1400 {
		t.Fatalf("%d results were stored", len(before))
	}
	d.start("run", spec, "--quota=1MiB").expect(1, "larger --quota")
	d.do("run", spec)
	after := map[task.ID]task.Record{}
	for _, record := range d.export() {
		after[record.ID] = record
	}
	for _, record := range before {
		if diff := cmp.Diff(record, after[record.ID]); diff != "" {
			t.Fatal(diff)
		}
	}
}
