package runner

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/param"
	"github.com/dsweep/dsweep/internal/cell/catalog"
	"github.com/dsweep/dsweep/internal/cell/identity"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/internal/cluster/blob"
	"github.com/dsweep/dsweep/internal/cluster/ledger"
	"github.com/dsweep/dsweep/internal/data/dataset"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// sources returns the catalog with data files as one more system.
func (c *Config) sources() *catalog.Catalog {
	return c.Catalog.With(dataset.System(kind.Names(), nil, func(ctx context.Context, hash string) (io.ReadCloser, error) {
		if c.Blobs == nil {
			return nil, blob.ErrNotFound
		}
		return c.Blobs.Get(ctx, blob.DataName(hash))
	}))
}

// Offered returns the catalog with each external system too.
func (c *Config) Offered() *catalog.Catalog {
	offered := c.Catalog
	for _, e := range c.ExecSystems {
		offered = offered.With(catalog.External(e.Name, e.Version))
	}
	return offered
}

// Abilities returns what a Runner with this configuration can run.
func (c *Config) Abilities() ledger.Abilities {
	offered := c.sources()
	abilities := ledger.Abilities{Systems: map[string]string{}, Features: append(identity.Features(offered.Methods, offered.Systems), dataset.GapsFeature, dataset.ReferenceFeature, identity.ShrinkFeature)}
	for _, method := range offered.Methods {
		info := method.Describe()
		abilities.Methods = append(abilities.Methods, ledger.Offer{Method: info.Name, Version: info.Version})
		for _, correction := range info.Corrections {
			abilities.Methods = append(abilities.Methods, ledger.Offer{Method: info.Name, Version: correction.Version})
		}
	}
	for _, e := range c.Execs {
		abilities.Methods = append(abilities.Methods, ledger.Offer{Method: e.Name, Version: e.Version, External: true, ScriptHash: e.ScriptHash()})
	}
	for _, e := range c.ExecSystems {
		abilities.ExternalSystems = append(abilities.ExternalSystems, ledger.Offer{Method: e.Name, Version: e.Version, External: true, ScriptHash: e.ScriptHash()})
	}
	for _, s := range offered.Systems {
		abilities.Systems[s.Name] = s.Version
	}
	return abilities
}

// Check says why the Runner cannot run a cell.
func (r *Runner) Check(cell task.Cell) error {
	_, err := r.find(cell)
	return err
}

// find returns the cell's external method, or nil for a built-in one.
func (r *Runner) find(cell task.Cell) (*Exec, error) {
	source, _, err := r.source(cell)
	if err != nil {
		return nil, err
	}
	if version := identity.SystemVersion(source, cell.Task); version != cell.SystemVersion && !startsCold(cell) {
		return nil, fmt.Errorf("this build has version %q of %s, not %q", version, cell.System, cell.SystemVersion)
	}
	if info, ok := r.methods[cell.Method]; ok {
		if version := identity.MethodVersion(info, cell.Task, cell.Params); version != cell.MethodVersion {
			return nil, fmt.Errorf("this build has version %q of %s, not %q", version, cell.Method, cell.MethodVersion)
		}
		return nil, nil
	}
	if e := Find(r.config.Execs, cell.Method, cell.MethodVersion); e != nil {
		return e, nil
	}
	name := cell.Method
	if cell.MethodVersion != "" {
		name += "@" + cell.MethodVersion
	}
	return nil, fmt.Errorf("%s is not built in; offer it with --exec %s=COMMAND", cell.Method, name)
}

// startsCold reports whether a cell is a forecast as the first release had them, with no
// history. Those still run as they did, for replay and for that release's clients.
func startsCold(cell task.Cell) bool {
	return cell.Task == task.KindForecast && cell.SystemVersion == "1" && slices.Contains([]string{"vdp", "sl", "linear", dataset.SystemName}, cell.System)
}

// params returns a value for each parameter of a cell's method.
func (r *Runner) params(cell task.Cell) task.Params {
	return param.RestoreLegacy(r.methods[cell.Method].Params, cell.Params)
}

// source returns a cell's system, and a value for each of its parameters.
func (r *Runner) source(cell task.Cell) (system.System, task.Params, error) {
	if e := Find(r.config.ExecSystems, cell.System, cell.SystemVersion); e != nil {
		source := catalog.External(cell.System, cell.SystemVersion)
		source.Simulate = externalSystem{r, e}.simulate
		return source, cell.Point, nil
	}
	source, err := r.config.Catalog.System(cell.System)
	if err != nil {
		err = fmt.Errorf("this build has no system %q; offer it with --exec-system %s=COMMAND", cell.System, strings.TrimSuffix(cell.System+"@"+cell.SystemVersion, "@"))
	}
	return source, param.RestoreLegacy(source.Params, cell.Point), err
}
