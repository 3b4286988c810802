package main

import (
	"fmt"
	"math"

	"github.com/portcredit/portcredit/copula"
	"github.com/portcredit/portcredit/examples/internal/indexmarket"
	"github.com/portcredit/portcredit/examples/internal/report"
	"github.com/portcredit/portcredit/tranche"
)

var bespokeTranche = tranche.Tranche{Attach: 0.06, Detach: 0.1}

// book is the trades on one pool.
type book struct {
	market    copula.Market
	model     tranche.Model
	trades    []tranche.Trade
	positions []tranche.Position
}

func openBooks(day indexmarket.Day, index, bespoke copula.Market) ([]book, error) {
	// The seasoned trade was written on today's names and two more, which have defaulted with a recovery of 25%.
	defaulted := 2 / float64(len(day.Pool)+2)
	seasoning, err := tranche.Seasoning{}.AfterDefault(defaulted, 0.25)
	if err != nil {
		return nil, err
	}
	equity, mezzanine, senior := tranche.Tranche{Detach: 0.03}, tranche.Tranche{Attach: 0.03, Detach: 0.07}, tranche.Tranche{Attach: 0.07, Detach: 0.15}
	books := []book{
		{market: index, trades: []tranche.Trade{
			{ID: "Equity", Tranche: equity, Side: tranche.Seller, Notional: 10e6, Coupon: 0.01},
			{ID: "Mezzanine", Tranche: mezzanine, Side: tranche.Buyer, Notional: 25e6, Coupon: 0.01},
			{ID: "Senior", Tranche: senior, Side: tranche.Buyer, Notional: 50e6, Coupon: 0.01},
			{ID: "Seasoned", Tranche: equity, Side: tranche.Buyer, Notional: 5e6, Coupon: 0.05, Seasoning: seasoning},
		}},
		{market: bespoke, trades: []tranche.Trade{
			{ID: "Bespoke", Tranche: bespokeTranche, Side: tranche.Seller, Notional: 20e6, Coupon: 0.025},
		}},
	}
	for i := range books {
		b := &books[i]
		if b.model, err = b.market.Model(); err != nil {
			return nil, err
		}
		for j := range b.trades {
			b.trades[j].Maturity = day.Maturity
			position, err := b.trades[j].Position(day.Date, day.Terms.Discount)
			if err != nil {
				return nil, err
			}
			b.positions = append(b.positions, position)
		}
	}
	return books, nil
}

func showValues(r *report.Report, day indexmarket.Day, books []book) error {
	r.Text("These invented trades all mature on %v. The seasoned one has lost two names, so less of it is outstanding and it is a "+
		"thinner tranche of the names that are left. Amounts are in currency, from our side; a side is that of protection.", day.Maturity)
	table := r.Table("Trades", "Trade", "Side", "Tranche", "Notional", "Coupon (bp)", "Tranche today")
	for _, b := range books {
		for i, t := range b.trades {
			today := b.positions[i].Tranche
			table.Row(t.ID, t.Side, t.Tranche, money(t.Notional), report.BP(t.Coupon, 0), fmt.Sprintf("%.3g-%.3g%%", 100*today.Attach, 100*today.Detach))
		}
	}
	table = r.Table("Values", "Trade", "Outstanding", "Par spread (bp)", "Clean", "Accrued", "Dirty")
	var total tranche.Valuation
	for _, b := range books {
		values, err := tranche.Value(b.model, day.Date, day.Terms.Discount, b.trades...)
		if err != nil {
			return err
		}
		for i, v := range values {
			table.Row(b.trades[i].ID, money(math.Abs(v.Notional)), report.BP(v.Legs.ParSpread(), 1), money(v.Clean, v.Accrued, v.Dirty))
			total.Clean, total.Accrued, total.Dirty = total.Clean+v.Clean, total.Accrued+v.Accrued, total.Dirty+v.Dirty
		}
	}
	table.Row("Book", "", "", money(total.Clean, total.Accrued, total.Dirty))
	return nil
}

func money(amounts ...float64) []string {
	texts := make([]string, len(amounts))
	for i, amount := range amounts {
		texts[i] = report.Money(amount)
	}
	return texts
}
