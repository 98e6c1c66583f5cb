// Package servers embeds etcd and NATS. Both accept only clients that hold the
// store's certificate, on loopback too, where other users of the machine are.
package servers

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"time"

	"github.com/dsweep/dsweep/internal/cluster/connection"
)

const (
	credentialsFormat = 1
	// serverName is what clients expect, so that any address reaches the servers.
	serverName = "dsweep"
)

// Credentials is a store's private certificate authority and what it has issued
// to clients. It outlives restarts, so copies of the connection file stay valid.
type Credentials struct {
	Format    int     `json:"format"`
	Authority keyPair `json:"authority"`
	Client    keyPair `json:"client"`
	// Token opens the dashboard, and nothing else.
	Token string `json:"token"`
}

// keyPair holds PEM text.
type keyPair struct {
	Certificate string `json:"certificate"`
	Key         string `json:"key"`
}

// LoadCredentials reads the credentials at path, or makes them if there are none.
func LoadCredentials(path string) (*Credentials, error) {
	content, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return makeCredentials(path)
	}
	if err != nil {
		return nil, err
	}
	var c Credentials
	if err := json.Unmarshal(content, &c); err != nil || c.Format != credentialsFormat {
		return nil, fmt.Errorf("%s is damaged or from a newer dsweep; remove it to have new credentials made", path)
	}
	return &c, nil
}

func makeCredentials(path string) (c *Credentials, err error) {
	c = &Credentials{Format: credentialsFormat, Token: rand.Text()}
	c.Authority, err = issue(nil, &x509.Certificate{
		Subject: pkix.Name{CommonName: "dsweep store"}, IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	})
	if err != nil {
		return nil, err
	}
	c.Client, err = issue(&c.Authority, &x509.Certificate{
		Subject: pkix.Name{CommonName: "dsweep client"}, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageClientAuth},
	})
	if err != nil {
		return nil, err
	}
	return c, connection.WriteSecret(path, c)
}

// ClientTLS returns what a connection file needs.
func (c *Credentials) ClientTLS() *connection.TLS {
	return &connection.TLS{CA: c.Authority.Certificate, Certificate: c.Client.Certificate, Key: c.Client.Key, ServerName: serverName}
}

// ServerTLS issues a server certificate, valid also for hosts, and demands the
// client certificate.
func (c *Credentials) ServerTLS(hosts ...string) (*tls.Config, error) {
	template := &x509.Certificate{Subject: pkix.Name{CommonName: serverName}, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth}}
	for _, host := range append(hosts, serverName, "localhost", "127.0.0.1", "::1") {
		if ip := net.ParseIP(host); ip != nil {
			template.IPAddresses = append(template.IPAddresses, ip)
		} else {
			template.DNSNames = append(template.DNSNames, host)
		}
	}
	issued, err := issue(&c.Authority, template)
	if err != nil {
		return nil, err
	}
	certificate, err := issued.parse()
	if err != nil {
		return nil, err
	}
	clients := x509.NewCertPool()
	clients.AppendCertsFromPEM([]byte(c.Authority.Certificate))
	return &tls.Config{
		MinVersion: tls.VersionTLS13, Certificates: []tls.Certificate{certificate},
		ClientAuth: tls.RequireAndVerifyClientCert, ClientCAs: clients,
	}, nil
}

func (p keyPair) parse() (tls.Certificate, error) {
	return tls.X509KeyPair([]byte(p.Certificate), []byte(p.Key))
}

// issue makes a key and its certificate, which signs itself when authority is nil.
func issue(authority *keyPair, template *x509.Certificate) (keyPair, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return keyPair{}, err
	}
	// Wide dates, so that neither a wrong clock nor an old store locks anyone out.
	template.NotBefore, template.NotAfter = time.Now().AddDate(-1, 0, 0), time.Now().AddDate(50, 0, 0)
	template.KeyUsage |= x509.KeyUsageDigitalSignature
	signer := tls.Certificate{Leaf: template, PrivateKey: key}
	if authority != nil {
		if signer, err = authority.parse(); err != nil {
			return keyPair{}, err
		}
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, signer.Leaf, key.Public(), signer.PrivateKey)
	if err != nil {
		return keyPair{}, err
	}
	private, err := x509.MarshalPKCS8PrivateKey(key)
	return keyPair{
		Certificate: string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate})),
		Key:         string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})),
	}, err
}

// IsEmbedded reports whether a connection file leads to servers that dsweep embeds.
func IsEmbedded(file *connection.File) bool {
	return file.Etcd.TLS != nil && file.Etcd.TLS.ServerName == serverName
}
