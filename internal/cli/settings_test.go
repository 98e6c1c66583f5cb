package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

func commandWithSettings(t *testing.T, config string, args ...string) (*cobra.Command, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "config.yaml")
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	cmd, flags, err := rootCommand().Find(append(args, "--config", path))
	if err != nil {
		t.Fatal(err)
	}
	if err := cmd.ParseFlags(flags); err != nil {
		t.Fatal(err)
	}
	return cmd, applySettings(cmd)
}

func TestFlagsBeatVariablesBeatTheConfigFile(t *testing.T) {
	t.Setenv("DSWEEP_DIR", "variable")
	t.Setenv("DSWEEP_HTTP_PORT", "2")
	cmd, err := commandWithSettings(t, "{dir: file, http-port: 3, workers: 4, methods: [a, b]}", "run", "--dir", "flag")
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"dir": "flag", "http-port": "2", "workers": "4", "methods": "[a,b]"} {
		if got := cmd.Flag(name).Value.String(); got != want {
			t.Errorf("--%s is %s, want %s", name, got, want)
		}
	}
}

func TestBadSettingsAreNamed(t *testing.T) {
	for config, want := range map[string]string{
		"wrkers: 2":     `unknown setting "wrkers"; did you mean "workers"?`,
		"workers: many": "setting workers, from the environment or the config file",
	} {
		if _, err := commandWithSettings(t, config, "run"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
