package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/cluster"
	"github.com/infostruct/infostruct/internal/cli/render"
)

func (a *app) workerCommand() *cobra.Command {
	var options cluster.Options
	command := &cobra.Command{
		Use:   "worker --cluster nats://HOST:PORT",
		Short: "Work for the proofs, contests and studies that run on a cluster",
		Long: `Serve every design, sweep, contest and study that is given the same --cluster, until interrupted.
Workers need no files, and may join, leave or be killed at any time. They must be of the same version as the run.
A password or token is best given in NATS_USER and NATS_PASSWORD, or NATS_TOKEN.`,
		Example: `  nats-server -js -a 127.0.0.1 -p 4222 -sd ./nats-data &
  infostruct worker --cluster nats://127.0.0.1:4222`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return cluster.Work(command.Context(), a.completed(options), a.threads)
		},
	}
	bindServer(command, &options, 10*time.Minute, "give up after this long without the server")
	_ = command.MarkFlagRequired("cluster") // it fails only for a flag that does not exist
	return command
}

func bindServer(command *cobra.Command, options *cluster.Options, wait time.Duration, waitUsage string) {
	flags := command.Flags()
	flags.StringVar(&options.URL, "cluster", "", "the NATS server where runs and workers meet, as nats://HOST:PORT or tls://HOST:PORT")
	flags.DurationVar(&options.Wait, "cluster-wait", wait, waitUsage)
	flags.StringVar(&options.Credentials, "creds", "", "a NATS credentials file")
	flags.StringVar(&options.NKey, "nkey", "", "a file with a NATS NKey seed")
	flags.StringVar(&options.CA, "tls-ca", "", "a PEM file with the authority that signed the NATS server's certificate")
	flags.StringVar(&options.Cert, "tls-cert", "", "a PEM file with this client's certificate")
	flags.StringVar(&options.Key, "tls-key", "", "a PEM file with that certificate's key")
	command.MarkFlagsRequiredTogether("tls-cert", "tls-key")
}

// completed adds the log, and the secrets, which are no flags because other users can read a command line.
func (a *app) completed(options cluster.Options) cluster.Options {
	options.User, options.Password, options.Token = os.Getenv("NATS_USER"), os.Getenv("NATS_PASSWORD"), os.Getenv("NATS_TOKEN")
	options.Log = func(line string) {
		a.bar.clear()
		fmt.Fprintf(a.stderr, "cluster: %s\n", render.Lines(line))
	}
	return options
}

// bindCluster adds --cluster and its kin to a command whose RunE is set.
func (a *app) bindCluster(command *cobra.Command, executor *infostruct.Executor) {
	var c coordinator
	bindServer(command, &c.options, 20*time.Second, "give up after this long without workers or the server")
	command.Flags().StringVar(&c.resume, "resume", "", "the id of a cluster run whose coordinator died; give the same problem and limits")
	run := command.RunE
	command.RunE = func(command *cobra.Command, args []string) error {
		given := command.Flags().Changed
		if !given("cluster") {
			needy := []string{"resume", "cluster-wait", "creds", "nkey", "tls-ca", "tls-cert"}
			if at := slices.IndexFunc(needy, given); at >= 0 {
				return badInputf("--%s needs --cluster", needy[at])
			}
			return run(command, args)
		}
		c.options, c.resuming, *executor = a.completed(c.options), given("resume"), &c
		err := run(command, args)
		if c.Run != nil {
			if err := c.Close(); err != nil {
				a.warn([]string{err.Error()})
			}
		}
		return err
	}
}

// coordinator connects only once the problem and the limits have been accepted,
// so that nobody waits for workers to hear of a typing error.
type coordinator struct {
	*cluster.Run
	options  cluster.Options
	resume   string
	resuming bool
}

func (c *coordinator) Begin(ctx context.Context, job []byte) (saved []byte, err error) {
	if c.resuming {
		c.Run, err = cluster.Resume(ctx, c.options, c.resume)
	} else {
		c.Run, err = cluster.Start(ctx, c.options)
	}
	if err == nil {
		saved, err = c.Run.Begin(ctx, job)
	}
	if input, ok := errors.AsType[*infostruct.InputError](err); ok {
		return nil, badInputf("%s", input.Reason) // the fault is not the problem file's
	}
	return saved, err
}

// withoutSecrets hides the password or token of any URL among the arguments, wherever it was put.
func withoutSecrets(args []string) []string {
	shown := slices.Clone(args)
	for i, arg := range args {
		flag, value := "", arg
		if name, rest, found := strings.Cut(arg, "="); found && strings.HasPrefix(name, "-") {
			flag, value = name+"=", rest
		}
		if flag == "--cluster=" || i > 0 && args[i-1] == "--cluster" || strings.Contains(value, "://") {
			shown[i] = flag + cluster.Redact(value)
		}
	}
	return shown
}

// concealed is the text of an error, which may quote a misplaced argument, without secrets.
func (a *app) concealed(err error) string {
	text := err.Error()
	for i, raw := range a.rawArgs {
		if shown := a.args[i]; shown != raw {
			if strings.HasPrefix(raw, "-") {
				_, raw, _ = strings.Cut(raw, "=")
				_, shown, _ = strings.Cut(shown, "=")
			}
			text = strings.NewReplacer(raw, shown, strconv.Quote(raw), strconv.Quote(shown)).Replace(text)
		}
	}
	return text
}
