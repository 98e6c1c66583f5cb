package coordinator

import (
	"context"
	"errors"
	"net"
	"os"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/store"
)

// reachableName returns this machine's name or, if even this machine cannot resolve
// that, its first address.
func reachableName(ctx context.Context) string {
	name, _ := os.Hostname()
	ctx, cancel := context.WithTimeout(ctx, 10*time.Second)
	defer cancel()
	if _, err := net.DefaultResolver.LookupHost(ctx, name); err == nil || errors.Is(err, context.Canceled) {
		return name
	}
	addresses, _ := net.InterfaceAddrs()
	for _, address := range addresses {
		if network, ok := address.(*net.IPNet); ok && network.IP.IsGlobalUnicast() {
			return network.IP.String()
		}
	}
	return store.Loopback
}
