package panel_test

import (
	"encoding/json"
	"fmt"
	"log"
	"math"

	"github.com/portcredit/portcredit/curve"
	"github.com/portcredit/portcredit/panel"
)

func ExamplePanel_Differences() {
	spreads, err := panel.New(nil, []string{"ACME", "Globex"}, [][]float64{{40, 90}, {42, math.NaN()}, {41, 95}, {45, 99}})
	if err != nil {
		log.Fatal(err)
	}
	changes, err := spreads.Differences()
	if err != nil {
		log.Fatal(err)
	}
	text, _ := json.Marshal(changes.Values)
	fmt.Println(string(text))
	// Output: [[null,null],[2,null],[-1,null],[4,4]]
}

func ExamplePanel_CoMovement() {
	monday, _ := curve.NewDate(2007, 7, 2)
	week := []curve.Date{monday, monday.AddDays(1), monday.AddDays(2), monday.AddDays(3), monday.AddDays(4)}
	both, err := panel.Align(
		panel.Series{Name: "CDS", Dates: week, Values: panel.Values([]float64{0.20, 0.22, 0.25, 0.24, 0.29})},
		panel.Series{Name: "0-3%", Dates: week[1:], Values: panel.Values([]float64{0.14, 0.15, 0.16, 0.19})},
	)
	if err != nil {
		log.Fatal(err)
	}
	table, err := both.CoMovement()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("correlation %.2f over %d days\n", table.Correlation[0][1].Number, table.Overlap[0][1])
	// Output: correlation 0.94 over 4 days
}
