package methods_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/dse"
)

func TestReplaySavesTheCellsDataAndModel(t *testing.T) {
	u := newUser(t)
	u.write("s.yaml", "system: vdp\ntrials: 1\nparams: {length: 700}\nmethods: [{name: dse, params: {phase1_epochs: 2, phase2_epochs: 2}}, hdmd]\n")
	u.run(0, "run", "s.yaml")
	records := u.export("s.yaml")
	cell, p := records[0], records[0].Provenance
	if p.Build == "" || p.MethodVersion == "" || p.Host == "" || p.CPU == "" || p.Platform == "" || p.Started.IsZero() || p.Seconds <= 0 ||
		p.DataSeed != cell.DataSeed() || p.MethodSeed != cell.MethodSeed() {
		t.Errorf("the provenance is %+v", p)
	}

	u.expect(u.run(0, "replay", cell.ID.String()[:8], "--save-data=trial", "--save-model=trial.model"), "Identical", fmt.Sprint(cell.Metrics["eig_error"]))
	if got := fmt.Sprintf("%x", sha256.Sum256([]byte(u.read(u.path("trial/train.npy"))))); got != p.DataHash {
		t.Errorf("the saved data has the hash %s, and the cell %s", got, p.DataHash)
	}
	file, err := os.Open(u.path("trial.model"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	model, err := dse.Load(file)
	if err != nil {
		t.Fatal(err)
	}
	spectrum, err := model.Spectrum()
	if err != nil || !slices.EqualFunc(spectrum.Eigenvalues, cell.Eigenvalues, func(a complex128, b [2]float64) bool { return a == complex(b[0], b[1]) }) {
		t.Errorf("the saved model has %v (%v), and the cell %v", spectrum.Eigenvalues, err, cell.Eigenvalues)
	}

	u.expect(u.run(2, "replay", records[1].ID.String(), "--save-model=m"), "hdmd has no model file")
	u.run(2, "replay", "not-an-id")
	u.run(2, "replay", cell.ID.String(), "--dir=nowhere")
}

func TestVerifyFindsOneBit(t *testing.T) {
	u := newUser(t)
	const script = "import json, sys\nfor line in sys.stdin:\n    print(json.dumps({'id': json.loads(line)['id'], 'eigenvalues': [[1, 0], [0.25, 0]]}))\n"
	u.write("mine.py", script)
	mine := u.offer("mine", "mine.py")
	u.write("s.yaml", "system: vdp\ntrials: 10\nparams: {length: 700}\nmethods: [hdmd, sdmd, mine]\n")
	u.run(0, "run", "s.yaml", mine)
	u.expect(u.run(0, "verify", "s.yaml", mine, "--sample=1000"), "Recomputed 30 of 30")
	u.expect(u.run(0, "verify", "s.yaml", "--sample=5"), "Left out 10 cells", "--exec mine=COMMAND", "Recomputed 5 of 30")
	u.run(2, "verify", "s.yaml", "--methods=mine")

	u.write("mine.py", strings.Replace(script, "0.25", "0.25000000000000006", 1))
	u.expect(u.run(1, "verify", "s.yaml", mine, "--sample=3"), "1 of 3 recomputed cells differ", "eigenvalues: 1 of 2 differ", "the script hash was")
	id := u.export("s.yaml")[2].ID.String()
	u.expect(u.run(1, "replay", id, mine), "DIFFERS")
	u.expect(u.run(2, "replay", id), "--exec mine=COMMAND")
}

func TestRecordedDataReplaysWithoutItsFile(t *testing.T) {
	u := newUser(t)
	u.run(0, "simulate", "vdp", "--param=length=700", "--out=signal.csv")
	u.write("s.yaml", "data: signal.csv\ntrials: 1\nmethods: [hdmd, persistence]\n")
	u.run(0, "run", "s.yaml")
	records := u.export("s.yaml")
	if err := os.Remove(u.path("signal.csv")); err != nil {
		t.Fatal(err)
	}
	for _, record := range records {
		u.expect(u.run(0, "replay", record.ID.String()), "Identical")
	}
}
