package field_test

import (
	"context"
	"fmt"
	"log"

	"github.com/infostruct/infostruct"
	"github.com/infostruct/infostruct/field"
)

func ExampleBuild() {
	ctx := context.Background()
	model, err := field.Build(ctx, field.Options{Data: field.Source{File: "../examples/field/readings.csv"}})
	if err != nil {
		log.Fatal(err)
	}
	settings := infostruct.Settings{Limit: infostruct.Exactly(2), Method: infostruct.Greedy, SkipBound: true}
	result, err := model.Design(ctx, settings)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("keep %v, for an error of %.1f\n", result.Selected, result.Validation.RMSE)
	// Output: keep [T23 T16], for an error of 1.4
}
