package methods_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

// spiralFromTheManual returns the system and the spec that docs/adding-a-system.md shows.
func (u *user) spiralFromTheManual() (script, spec string) {
	page := u.read(u.shipped("docs/adding-a-system.md"))
	block := func(language string) string {
		return regexp.MustCompile("(?s)```" + language + "\n(.*?)```").FindStringSubmatch(page)[1]
	}
	return block("python"), block("yaml")
}

func (u *user) offerSystem(name, script string) string {
	return "--exec-system=" + name + "=" + testenv.Python(u, "numpy") + " " + script
}

func TestTheManualsSystemGoesFromNothingToATable(t *testing.T) {
	u := newUser(t)
	script, spec := u.spiralFromTheManual()
	u.write("spiral.py", strings.Replace(script, "    rng,", "    open('calls', 'a').write('.')\n    rng,", 1))
	u.write("spiral.yaml", spec)
	offer := u.offerSystem("spiral", "spiral.py")
	u.expect(u.run(0, "check-system", offer, "--point=noise=1"), "ok    gives other data for another seed", "3000 frames train", "2 reference eigenvalues")
	u.expect(u.run(1, "check-system", offer), "FAIL  makes a trial", "KeyError: 'noise'")
	u.expect(u.run(2, "run", "spiral.yaml"), "--exec-system")

	u.write("calls", "")
	u.expect(u.run(0, "run", "spiral.yaml", offer, "--trials=2", "--workers=2"), "eig_error_leading", "eig_spurious")
	if calls := u.read(u.path("calls")); calls != "...." {
		t.Errorf("4 trials took %d simulations", len(calls))
	}
	for _, record := range u.export("spiral.yaml", "--trials=2", "--methods=sdmd") {
		if got, scored := record.Metrics["eig_error"]; !scored || got > 0.05 || record.Provenance.SystemHash == "" {
			t.Errorf("got %v, %+v", record.Metrics, record.Provenance)
		}
	}
	u.expect(u.run(0, "verify", "spiral.yaml", "--trials=2", offer), "Recomputed 8 of 8")

	u.write("spiral.py", strings.Replace(script, "0.98", "0.9", 1))
	u.expect(u.run(0, "plan", "spiral.yaml", offer), "4 stale results")
	u.expect(u.run(0, "run", "spiral.yaml", offer, "--trials=2"), "stale", "dsweep forget")
	u.expect(u.run(1, "verify", "spiral.yaml", "--trials=2", "--sample=1", offer), "the system hash was")
}

func TestLorenzIsForecastOnAClusterByTheWorkerThatHasIt(t *testing.T) {
	u := newUser(t)
	cluster, spec := u.serve(), u.shipped("examples/lorenz.yaml")
	offer := u.offerSystem("lorenz", u.shipped("examples/lorenz.py"))
	u.start("plain.log", "worker", cluster)
	u.run(0, "submit", spec, cluster, "--trials=1", offer)
	testenv.Eventually(t, "status says why", func() bool { return strings.Contains(u.run(0, "status", cluster), "offers system lorenz@1") })
	u.write("broken.py", "import no_such_module")
	u.start("broken.log", "worker", cluster, "--slots=1", u.offerSystem("lorenz", "broken.py"))
	u.start("sound.log", "worker", cluster, "--slots=1", offer)
	u.run(0, "submit", spec, cluster, "--trials=1", offer, "--wait")
	if records := u.export(spec, cluster, "--trials=1"); !(records[0].Metrics["clean_mse_h10"] < records[1].Metrics["clean_mse_h10"]) {
		t.Errorf("linear scored %v, and persistence %v", records[0].Metrics, records[1].Metrics)
	}
}

const scoringSystem = `import json, sys
import numpy as np
for line in sys.stdin:
    task = json.loads(line)
    print(task)
    answer = {"id": task["id"]}
    if task["task"] == "simulate":
        series = np.exp(0.3j * np.arange(140)) + 0.01 * np.random.default_rng(task["seed"]).standard_normal(140)
        np.save(task["output"], series * task["params"].get("scale", 1) / task["params"].get("over", 1))
        answer["metrics"] = {"size": "higher"}
    else:
        size = np.load(task["predictions"]).size if "horizons" in task else len(task["eigenvalues"])
        answer["metrics"] = {task["params"].get("name", "size"): size}
    print(json.dumps(answer))
`

func TestASystemScoresCellsByMetricsOfItsOwn(t *testing.T) {
	u := newUser(t)
	u.write("ripple.py", scoringSystem)
	offer := u.offerSystem("wave", "ripple.py")
	u.write("s.yaml", "system: wave\ntrials: 3\nmethods: [{name: hdmd, params: {delays: 4, rank: 2}}, {name: hdmd, params: {delays: 4, rank: 3}}, mean]")
	u.expect(u.run(0, "run", "s.yaml", offer), "size", "Higher is better")
	// The forecast has 20 frames, 3 horizons, and 2 channels for the complex one.
	if r := u.export("s.yaml"); r[1].Metrics["size"] != float64(len(r[1].Eigenvalues)) || r[2].Metrics["size"] != 120 {
		t.Errorf("got %v and %v", r[1].Metrics, r[2].Metrics)
	}
	for params, phrase := range map[string]string{"{name: mse_h1}": `cannot be named "mse_h1"`, "{over: 0}": "must be finite"} {
		u.write("bad.yaml", "system: wave\nmethods: [mean]\nparams: "+params)
		u.expect(u.run(1, "run", "bad.yaml", offer), phrase)
	}
}
