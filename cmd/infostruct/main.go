// Command infostruct says which sensors and links a team of agents should buy. See infostruct --help.
package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/infostruct/infostruct/internal/base/gcpace"
	"github.com/infostruct/infostruct/internal/cli"
)

func main() {
	gcpace.Start()
	ctx, restore := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	// The first interrupt asks for the best result so far; a second ends the process.
	context.AfterFunc(ctx, restore)
	os.Exit(cli.Run(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
