package cluster_test

import (
	"context"
	"fmt"
	"log"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/cluster"
)

func ExampleStart() {
	ctx := context.Background()
	run, err := cluster.Start(ctx, cluster.Options{URL: "nats://127.0.0.1:4222"})
	if err != nil {
		log.Fatal(err)
	}
	defer run.Close()
	fmt.Println("to resume, give cluster.Resume the id", run.ID())

	result, err := infostruct.Study(ctx, infostruct.StudySettings{Instances: 100_000, Executor: run})
	if err != nil {
		log.Print(err)
		return
	}
	fmt.Println(result.Methods[infostruct.Greedy].OptimalShare)
}
