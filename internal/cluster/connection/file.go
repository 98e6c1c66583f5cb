// Package connection reads and writes a cluster's connection file, and dials the
// servers that it names.
package connection

import (
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
)

const format = 1

// DefaultPrefix starts a store's keys, subjects and stream names.
const DefaultPrefix = "dsweep"

// File holds all that is needed to use a cluster, secrets included, so that
// copying it to a machine is the whole set-up.
type File struct {
	Format   int       `json:"format"`
	Prefix   string    `json:"prefix"`
	Replicas int       `json:"replicas"`
	Etcd     Servers   `json:"etcd"`
	NATS     Servers   `json:"nats"`
	HTTP     Dashboard `json:"http,omitzero"`
}

// Servers says how to reach one of the two services.
type Servers struct {
	Endpoints []string `json:"endpoints"`
	TLS       *TLS     `json:"tls,omitempty"`
	User      string   `json:"user,omitempty"`
	Password  string   `json:"password,omitempty"`
	// Token and Credentials (the text of a .creds file) are for NATS alone.
	Token       string `json:"token,omitempty"`
	Credentials string `json:"credentials,omitempty"`
}

// TLS holds PEM text. Without a CA, the system's roots are trusted.
type TLS struct {
	CA          string `json:"ca,omitempty"`
	Certificate string `json:"certificate,omitempty"`
	Key         string `json:"key,omitempty"`
	// ServerName, when set, is expected in the server's certificate in place of
	// the endpoint's host.
	ServerName string `json:"server_name,omitempty"`
}

// Dashboard says where the dashboard is, and the token that it asks for.
type Dashboard struct {
	URL   string `json:"url,omitempty"`
	Token string `json:"token"`
}

var prefixPattern = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

// Read reads and checks a connection file.
func Read(path string) (*File, error) {
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	var file File
	switch err := json.Unmarshal(content, &file); {
	case file.Format > format:
		return nil, fmt.Errorf("%s has format %d and this dsweep reads format %d: upgrade dsweep", path, file.Format, format)
	case err != nil:
		return nil, fmt.Errorf("%s is not a connection file: %w", path, err)
	case file.Format < 1:
		return nil, fmt.Errorf("%s is not a connection file: it has no format", path)
	}
	if err := file.Check(); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return &file, nil
}

// Check refuses settings that could not work.
func (f *File) Check() error {
	switch {
	case !prefixPattern.MatchString(f.Prefix):
		return fmt.Errorf("prefix must be 1 to 64 letters, digits, - or _, got %q", f.Prefix)
	case f.Replicas < 1 || f.Replicas > 5:
		return fmt.Errorf("replicas must be from 1 to 5, got %d", f.Replicas)
	case len(f.Etcd.Endpoints) == 0 || len(f.NATS.Endpoints) == 0:
		return errors.New("etcd and nats each need at least one endpoint")
	}
	if _, err := f.Etcd.TLS.config(); err != nil {
		return fmt.Errorf("etcd: %w", err)
	}
	if _, err := f.NATS.TLS.config(); err != nil {
		return fmt.Errorf("nats: %w", err)
	}
	return nil
}

// Write stores the file so that only its owner can read it.
func (f *File) Write(path string) error {
	f.Format = format
	return WriteSecret(path, f)
}

// WriteSecret stores a value as JSON with mode 0600. No reader ever sees a part
// of it.
func WriteSecret(path string, value any) error {
	content, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), "."+filepath.Base(path)+"-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(append(content, '\n'))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

func (t *TLS) config() (*tls.Config, error) {
	if t == nil {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12, ServerName: t.ServerName}
	if t.CA != "" {
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM([]byte(t.CA)) {
			return nil, errors.New("the CA is not a PEM certificate")
		}
	}
	if t.Certificate != "" || t.Key != "" {
		pair, err := tls.X509KeyPair([]byte(t.Certificate), []byte(t.Key))
		if err != nil {
			return nil, fmt.Errorf("the client certificate and key: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}

// SameStore reports whether two files differ at most in where the servers are.
func (f *File) SameStore(other *File) bool {
	a, b := *f, *other
	for _, file := range []*File{&a, &b} {
		file.Etcd.Endpoints, file.NATS.Endpoints, file.HTTP = nil, nil, Dashboard{}
	}
	return reflect.DeepEqual(a, b)
}
