package cli

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/spf13/viper"

	"github.com/dsweep/dsweep/internal/base/plain"
)

const configFlag = "config"

// applySettings gives each flag that the command line left unset its value from
// a DSWEEP_* variable or, failing that, from the config file. Such a flag still
// counts as unchanged, so a command can let what was typed win over it.
func applySettings(cmd *cobra.Command) error {
	settings := viper.New()
	settings.SetEnvPrefix("dsweep")
	settings.SetEnvKeyReplacer(strings.NewReplacer("-", "_"))
	settings.AutomaticEnv()
	if err := settings.BindPFlag(configFlag, cmd.Root().PersistentFlags().Lookup(configFlag)); err != nil {
		return err
	}
	if path := settings.GetString(configFlag); path != "" {
		if err := readConfig(settings, path, flagNames(cmd.Root())); err != nil {
			return fmt.Errorf("config file %s: %w", path, err)
		}
	}
	var failure error
	cmd.Flags().VisitAll(func(flag *pflag.Flag) {
		if failure != nil || flag.Changed || !settings.IsSet(flag.Name) || flag.Name == "help" || flag.Name == "version" {
			return
		}
		values, ok := settings.Get(flag.Name).([]any)
		if !ok {
			values = []any{settings.Get(flag.Name)}
		}
		for _, value := range values {
			if err := flag.Value.Set(fmt.Sprint(value)); err != nil {
				failure = fmt.Errorf("setting %s, from the environment or the config file: %w", flag.Name, err)
			}
		}
	})
	return failure
}

func readConfig(settings *viper.Viper, path string, known []string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	settings.SetConfigType("yaml")
	if err := settings.ReadConfig(file); err != nil {
		return err
	}
	for _, key := range slices.Sorted(slices.Values(settings.AllKeys())) {
		if !slices.Contains(known, key) {
			return plain.Unknown("setting", key, known)
		}
	}
	return nil
}

func flagNames(root *cobra.Command) []string {
	names := []string{configFlag}
	for _, cmd := range root.Commands() {
		cmd.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	}
	slices.Sort(names)
	return slices.Compact(names)
}
