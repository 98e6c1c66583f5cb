// Package catalog lists the methods and systems that a binary offers.
package catalog

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/kind"
	"github.com/dsweep/dsweep/system"
	"github.com/dsweep/dsweep/task"
)

// Catalog is the built-in methods and systems, and the methods that a user
// compiled in.
type Catalog struct {
	Methods []task.Method
	Systems []system.System
}

// New returns the built-in catalog with extra methods added.
func New(extra ...task.Method) (*Catalog, error) {
	c := builtIn()
	for _, method := range extra {
		name := method.Describe().Name
		switch {
		case name == "":
			return nil, errors.New("a method's Describe returned no Name")
		case slices.Contains(c.MethodNames(), name):
			return nil, fmt.Errorf("there is already a method named %q", name)
		case len(kind.Of(method)) == 0:
			var interfaces []string
			for _, k := range kind.All() {
				interfaces = append(interfaces, k.Interface)
			}
			return nil, fmt.Errorf("method %q implements neither %s", name, strings.Join(interfaces, " nor "))
		}
		c.Methods = append(c.Methods, method)
	}
	return c, nil
}

// MethodNames lists the methods' names, in order.
func (c *Catalog) MethodNames() []string {
	names := make([]string, len(c.Methods))
	for i, method := range c.Methods {
		names[i] = method.Describe().Name
	}
	return names
}

// NamesFor lists the methods that can do a kind of task.
func (c *Catalog) NamesFor(name task.Kind) []string {
	var names []string
	for _, method := range c.Methods {
		if slices.Contains(kind.Of(method), name) {
			names = append(names, method.Describe().Name)
		}
	}
	return names
}

// Method finds a method by name. Its error suggests a near one.
func (c *Catalog) Method(name string) (task.Method, error) {
	names := c.MethodNames()
	if i := slices.Index(names, name); i >= 0 {
		return c.Methods[i], nil
	}
	return nil, plain.Unknown("method", name, names)
}

// SystemNames lists the systems' names, in order.
func (c *Catalog) SystemNames() (names []string) {
	for _, s := range c.Systems {
		names = append(names, s.Name)
	}
	return names
}

// System finds a system by name. Its error suggests a near one.
func (c *Catalog) System(name string) (system.System, error) {
	if i := slices.IndexFunc(c.Systems, func(s system.System) bool { return s.Name == name }); i >= 0 {
		return c.Systems[i], nil
	}
	return system.System{}, plain.Unknown("system", name, c.SystemNames())
}
