package cluster_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nkeys"

	"github.com/infostruct/infostruct/cluster"
)

const secret = "hunter2"

func (p *process) wantNoSecret(secrets ...string) {
	p.t.Helper()
	for _, text := range append(secrets, secret) {
		if said := p.stdout.String() + p.stderr.String(); strings.Contains(said, text) {
			p.t.Errorf("a secret is shown in: %s", said)
		}
	}
}

func TestUnreachableServer(t *testing.T) {
	t.Parallel()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, listener.Close())
	address := listener.Addr().String()
	for _, name := range []string{"worker", "study"} {
		p := start(t, command, name, "--cluster", "nats://ann:"+secret+"@"+address)
		p.finish(1, "cannot reach the NATS server at nats://***@"+address)
		p.wantNoSecret()
	}
}

func TestServerWithoutJetStream(t *testing.T) {
	t.Parallel()
	newSite(t, func(o *server.Options) { o.JetStream = false }).coordinator(study).finish(1, "-js")
}

func TestNoWorkers(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.coordinator(proof, "--cluster-wait", "300ms").finish(1, "no worker joined within 300ms", "for the server at "+s.url)
	s.wantClean()

	patient := s.coordinator(study)
	patient.await("no worker yet")
	s.worker(command)
	study.wantLocalResult(patient)
}

func TestWorkerOfAnotherVersion(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	stranger := s.worker(foreign)
	s.coordinator(study, "--cluster-wait", "4s").finish(1, "are of another version", "protocol 0")
	stranger.await("cannot serve a run of version")

	s.worker(command)
	study.wantLocalResult(s.coordinator(study))
	if strings.Contains(stranger.stderr.String(), "task ") {
		t.Error("the worker of another version was given a task")
	}
	s.wantClean()
}

func TestBadFlagsShowNoSecret(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	host := strings.TrimPrefix(s.url, "nats://")
	url := "nats://ann:" + secret + "@" + host
	for want, args := range map[string][]string{
		"is not of the form": {"study", "--cluster=nats://ann:" + secret + "%zz@" + host},
		"unknown command":    {"worker", url},
		"invalid argument":   {"study", "--seed=" + url},
		"needs --cluster":    {"study", "--resume", "0123456789ab"},
		"is not the id":      {"study", "--cluster", url, "--resume", "a.>"},
		"holds no run":       {"study", "--cluster", url, "--resume", "0123456789ab"},
		"absent.pem":         {"worker", "--cluster", url, "--tls-ca", "absent.pem"},
	} {
		p := start(t, command, args...)
		p.finish(2, want)
		p.wantNoSecret()
	}
}

func TestRedact(t *testing.T) {
	for address, want := range map[string]string{
		"nats://host:4222":                "nats://host:4222",
		"tls://ann:pw@host":               "tls://***@host",
		"token@host:1":                    "***@host:1",
		"nats://ann:p/w#@,x@host":         "nats://***@host",
		"ann:p://w@host":                  "***@host",
		"nats://a:pw@one,nats://a:pw@two": "nats://***@two",
		"nats://host?token=pw":            "nats://host?***",
	} {
		if got := cluster.Redact(address); got != want {
			t.Errorf("Redact(%q) = %q, want %q", address, got, want)
		}
	}
}

// access is one way to be let in.
type access struct {
	userinfo    string
	flags       []string
	environment []string
	secrets     []string
}

func TestCredentialsAndTLS(t *testing.T) {
	t.Parallel()
	for name, guard := range map[string]func(*testing.T, *server.Options) access{
		"password in the URL": func(_ *testing.T, o *server.Options) access {
			o.Username, o.Password = "ann", secret
			return access{userinfo: "ann:" + secret + "@"}
		},
		"password in the environment": func(_ *testing.T, o *server.Options) access {
			o.Username, o.Password = "ann", secret
			return access{environment: []string{"NATS_USER=ann", "NATS_PASSWORD=" + secret}}
		},
		"token": func(_ *testing.T, o *server.Options) access {
			o.Authorization = secret
			return access{environment: []string{"NATS_TOKEN=" + secret}}
		},
		"nkey": guardByNKey, "credentials file": guardByJWT, "mutual TLS": guardByTLS,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			var way access
			s := newSite(t, func(o *server.Options) { way = guard(t, o) })
			stranger := start(t, command, "worker", "--cluster", strings.Replace(s.url, "//", "//eve:"+secret+"x@", 1))
			if name == "mutual TLS" {
				stranger.finish(1, "certificate")
			} else {
				stranger.finish(1, "refused the credentials")
			}
			flags := append([]string{"--cluster", strings.Replace(s.url, "//", "//"+way.userinfo, 1)}, way.flags...)
			worker := startWith(t, way.environment, command, append([]string{"worker"}, flags...)...)
			worker.await("ready")
			coordinator := startWith(t, way.environment, command, slices.Concat(contest.args, flags, []string{"--json"})...)
			contest.wantLocalResult(coordinator)
			for _, p := range []*process{stranger, worker, coordinator} {
				p.wantNoSecret(way.secrets...)
			}
		})
	}
}

func writeFile(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	must(t, os.WriteFile(path, data, 0o600))
	return path
}

func newKey(t *testing.T, kind nkeys.PrefixByte) (pair nkeys.KeyPair, public string, seed []byte) {
	t.Helper()
	pair, err := nkeys.CreatePair(kind)
	must(t, err)
	public, err = pair.PublicKey()
	must(t, err)
	seed, err = pair.Seed()
	must(t, err)
	return pair, public, seed
}

func guardByNKey(t *testing.T, o *server.Options) access {
	_, public, seed := newKey(t, nkeys.PrefixByteUser)
	o.Nkeys = []*server.NkeyUser{{Nkey: public}}
	return access{flags: []string{"--nkey", writeFile(t, seed)}, secrets: []string{string(seed)}}
}

func guardByJWT(t *testing.T, o *server.Options) access {
	operator, operatorID, _ := newKey(t, nkeys.PrefixByteOperator)
	account, accountID, _ := newKey(t, nkeys.PrefixByteAccount)
	_, systemID, _ := newKey(t, nkeys.PrefixByteAccount)
	_, userID, seed := newKey(t, nkeys.PrefixByteUser)
	claims := jwt.NewAccountClaims(accountID)
	claims.Limits.DiskStorage, claims.Limits.Streams, claims.Limits.Consumer = -1, -1, -1
	resolver := &server.MemAccResolver{}
	for _, claims := range []*jwt.AccountClaims{claims, jwt.NewAccountClaims(systemID)} {
		token, err := claims.Encode(operator)
		must(t, err)
		must(t, resolver.Store(claims.Subject, token))
	}
	o.TrustedKeys, o.AccountResolver, o.SystemAccount = []string{operatorID}, resolver, systemID
	token, err := jwt.NewUserClaims(userID).Encode(account)
	must(t, err)
	file, err := jwt.FormatUserConfig(token, seed)
	must(t, err)
	return access{flags: []string{"--creds", writeFile(t, file)}, secrets: []string{string(seed), token}}
}

// guardByTLS lets one self-signed certificate serve as authority, server and client.
func guardByTLS(t *testing.T, o *server.Options) access {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign | x509.KeyUsageDigitalSignature,
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	must(t, err)
	certificatePEM, keyPEM := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private})
	pair, err := tls.X509KeyPair(certificatePEM, keyPEM)
	must(t, err)
	pool := x509.NewCertPool()
	pool.AppendCertsFromPEM(certificatePEM)
	o.TLSConfig = &tls.Config{Certificates: []tls.Certificate{pair}, ClientCAs: pool, ClientAuth: tls.RequireAndVerifyClientCert}
	o.TLSTimeout = 60
	file := writeFile(t, certificatePEM)
	return access{flags: []string{"--tls-ca", file, "--tls-cert", file, "--tls-key", writeFile(t, keyPEM)}}
}
