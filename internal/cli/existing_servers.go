package cli

import (
	"fmt"
	"os"
	"strings"

	"github.com/dsweep/dsweep/coordinator"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// existingServerFlags name an etcd and a NATS that are running already.
type existingServerFlags struct {
	flags *pflag.FlagSet
	// contents maps each flag that names a file to where its text goes.
	contents map[string]*string
}

func (f *existingServerFlags) add(cmd *cobra.Command, config *coordinator.Config) {
	f.flags, f.contents = cmd.Flags(), map[string]*string{}
	file := func(text *string, name, usage string) {
		f.flags.String(name, "", usage)
		f.contents[name] = text
	}
	for service, servers := range map[string]*coordinator.Servers{"etcd": &config.Etcd, "nats": &config.NATS} {
		f.flags.StringSliceVar(&servers.Endpoints, service, nil, "`URLs` of an existing "+service+" cluster (default: embed one)")
		file(&servers.CA, service+"-ca", "PEM `file` of the authority that signed its certificates (default: the system's)")
		file(&servers.Certificate, service+"-cert", "PEM `file` of a client certificate for it")
		file(&servers.Key, service+"-key", "PEM `file` of that certificate's key")
		f.flags.StringVar(&servers.User, service+"-user", "", "user `name` for it")
		f.flags.StringVar(&servers.Password, service+"-password", "", "that user's `password`; better given as $DSWEEP_"+strings.ToUpper(service)+"_PASSWORD")
	}
	f.flags.StringVar(&config.NATS.Token, "nats-token", "", "`token` for it; better given as $DSWEEP_NATS_TOKEN")
	file(&config.NATS.Credentials, "nats-creds", "credentials `file` for it")
	config.Replicas = 1
	f.flags.StringVar(&config.Prefix, "prefix", "dsweep", "`name` that starts this store's keys and streams on existing servers")
	f.flags.Var((*positive)(&config.Replicas), "replicas", "keep `N` copies of the queue and of data sets on existing NATS servers")
}

// read reads the files that the flags name, and refuses flags that would have no effect.
func (f *existingServerFlags) read(config *coordinator.Config) (err error) {
	if config.Join != "" {
		config.Etcd, config.NATS = coordinator.Servers{}, coordinator.Servers{}
		return nil
	}
	if len(config.Etcd.Endpoints)+len(config.NATS.Endpoints) == 0 {
		f.flags.Visit(func(flag *pflag.Flag) {
			service, setting, _ := strings.Cut(flag.Name, "-")
			if service == "prefix" || service == "replicas" || (service == "etcd" || service == "nats") && setting != "port" {
				err = fmt.Errorf("--%s is for existing servers: give --etcd and --nats too", flag.Name)
			}
		})
		return err
	}
	for name, text := range f.contents {
		if path, _ := f.flags.GetString(name); path != "" {
			content, err := os.ReadFile(path)
			if err != nil {
				return fmt.Errorf("--%s: %w", name, err)
			}
			*text = string(content)
		}
	}
	return nil
}
