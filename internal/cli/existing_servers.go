package cli

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dsweep/dsweep/internal/cluster/connection"
)

func addExistingServerFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	for _, service := range []string{"etcd", "nats"} {
		flags.StringSlice(service, nil, "`URLs` of an existing "+service+" cluster (default: embed one)")
		flags.String(service+"-ca", "", "PEM `file` of the authority that signed its certificates (default: the system's)")
		flags.String(service+"-cert", "", "PEM `file` of a client certificate for it")
		flags.String(service+"-key", "", "PEM `file` of that certificate's key")
		flags.String(service+"-user", "", "user `name` for it")
		flags.String(service+"-password", "", "that user's `password`; better given as $DSWEEP_"+strings.ToUpper(service)+"_PASSWORD")
	}
	flags.String("nats-token", "", "`token` for it; better given as $DSWEEP_NATS_TOKEN")
	flags.String("nats-creds", "", "credentials `file` for it")
	flags.String("prefix", connection.DefaultPrefix, "`name` that starts this store's keys and streams on existing servers")
	flags.Int("replicas", 1, "keep `N` copies of the queue and of data sets on existing NATS servers")
}

// existingServers reads the flags above. It returns nil when they name no servers.
func existingServers(cmd *cobra.Command) (*connection.File, error) {
	flags := &serverFlags{FlagSet: cmd.Flags()}
	file := &connection.File{Prefix: flags.text("prefix"), Etcd: flags.servers("etcd"), NATS: flags.servers("nats")}
	file.Replicas, _ = flags.GetInt("replicas")
	file.NATS.Token, file.NATS.Credentials = flags.text("nats-token"), flags.content("nats-creds")
	switch etcd, nats := len(file.Etcd.Endpoints) > 0, len(file.NATS.Endpoints) > 0; {
	case etcd != nats:
		return nil, errors.New("--etcd and --nats go together: both servers are embedded, or neither is")
	case etcd:
		return file, errors.Join(flags.err, file.Check())
	}
	var stray error
	flags.Visit(func(flag *pflag.Flag) {
		service, setting, _ := strings.Cut(flag.Name, "-")
		if service == "prefix" || service == "replicas" || (service == "etcd" || service == "nats") && setting != "port" {
			stray = fmt.Errorf("--%s is for existing servers: give --etcd and --nats too", flag.Name)
		}
	})
	return nil, stray
}

// serverFlags gathers the errors of reading the files that flags name.
type serverFlags struct {
	*pflag.FlagSet
	err error
}

func (f *serverFlags) servers(service string) connection.Servers {
	servers := connection.Servers{User: f.text(service + "-user"), Password: f.text(service + "-password")}
	servers.Endpoints, _ = f.GetStringSlice(service)
	secure := connection.TLS{CA: f.content(service + "-ca"), Certificate: f.content(service + "-cert"), Key: f.content(service + "-key")}
	if secure != (connection.TLS{}) {
		servers.TLS = &secure
	}
	for _, endpoint := range servers.Endpoints {
		if servers.TLS != nil && strings.HasPrefix(endpoint, "http://") {
			f.err = errors.Join(f.err, fmt.Errorf("--%s %s would not use the certificates: write https://", service, endpoint))
		}
	}
	return servers
}

func (f *serverFlags) text(name string) string {
	value, _ := f.GetString(name)
	return value
}

func (f *serverFlags) content(name string) string {
	if f.text(name) == "" {
		return ""
	}
	content, err := os.ReadFile(f.text(name))
	if err != nil {
		f.err = errors.Join(f.err, fmt.Errorf("--%s: %w", name, err))
	}
	return string(content)
}
