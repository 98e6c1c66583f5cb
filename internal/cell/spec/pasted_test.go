package spec

import (
	"strings"
	"testing"
)

func TestErrorsNameWhatWasPastedOrQuoted(t *testing.T) {
	load := func(content string) error {
		_, err := Load(write(t, t.TempDir(), "s.yaml", content), builtIn(t))
		return err
	}
	const quoted = "in quotation marks it is text"
	for _, c := range []struct{ from, to, want string }{
		{"seed: 1", `seed: "1"`, quoted},
		{"delays: 30", "delays: '30'", quoted},
		{"[9, 13]", `[9, "13"]`, quoted},
		{"seed: 1", "seed:\u00a01", "line 2 has a non-breaking"},
		{"system: vdp", "system: vdp\u200b", "line 4 has a non-breaking"},
		{"    label", "\u00a0\u00a0\u00a0\u00a0label", "line 10 has a non-breaking"},
		{"system: vdp", "system: “vdp”", "line 4 has curly quotation marks"},
		{sample, "```yaml\n" + sample + "```\n", "line 1 is a Markdown fence"},
	} {
		if err := load(strings.Replace(sample, c.from, c.to, 1)); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%q gives %v, want %s", c.to, err, c.want)
		}
	}
	if err := load(sample + "title: “At” 5\u00a0Hz\n"); err != nil {
		t.Errorf("a title may hold any text: %v", err)
	}
}
