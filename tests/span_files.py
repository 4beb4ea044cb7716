"""Made-up SPAN XML files, in the order and with the elements that the schema requires."""

TX_LOSSES = [60000 * -thirds // 3 for thirds in (0, 0, 1, 1, -1, -1, 2, 2, -2, -2, 3, 3, -3, -3)] + [
    -57600,
    57600,
]
CALL_LOSSES = [-300, 400, -2500, -1500, 900, 1500, -6000, -5000]
CALL_LOSSES += [1700, 1900, -10000, -9400, 1950, 2000, -12000, 640]
PUT_LOSSES = [-350, 420, 800, 1400, -2300, -1400, 1600, 1900]
PUT_LOSSES += [-5800, -4700, 1900, 1990, -9800, -9100, 630, -11500]
UNDERLYING = "<exch>X</exch><pfId>9</pfId><cId>9</cId><s>1</s><i>1</i>"


def array(losses, delta, rate_class=1):
    return f"<ra><r>{rate_class}</r>{''.join(f'<a>{loss}</a>' for loss in losses)}<d>{delta}</d></ra>"


def future(month, risk=None):
    risk = risk or array(TX_LOSSES, 1)
    return f"<fut><cId>1</cId><pe>{month}</pe><p>8000</p><undC>{UNDERLYING}</undC>{risk}</fut>"


def series(month):
    options = "".join(
        f"<opt><cId>2</cId><o>{right}</o><k>{strike}</k><p>40</p>{array(losses, delta)}</opt>"
        for right, strike, losses, delta in [("C", 8200, CALL_LOSSES, 0.125), ("P", 7800, PUT_LOSSES, -0.125)]
    )
    return f"<series><pe>{month}</pe><sc>1</sc><undC>{UNDERLYING}</undC>{options}</series>"


def futures(number, code, size, *contracts):
    head = f"<pfId>{number}</pfId><pfCode>{code}</pfCode><currency>TWD</currency><cvf>{size}</cvf>"
    under = "<undPf><exch>X</exch><pfId>9</pfId><s>1</s><i>1</i></undPf>"
    return f"<futPf>{head}<valueMeth>FUT</valueMeth>{under}{''.join(contracts)}</futPf>"


def options(number, code, *contracts):
    head = f"<pfId>{number}</pfId><pfCode>{code}</pfCode><currency>TWD</currency><cvf>50</cvf>"
    under = "<undPf><exch>X</exch><pfId>9</pfId><s>1</s><i>1</i></undPf>"
    methods = "<cab>0</cab><valueMeth>PREM</valueMeth><priceModel>B</priceModel>"
    return f"<oopPf>{head}{methods}{under}{''.join(contracts)}</oopPf>"


def spread(method, rate, kind, *legs):
    """Each leg is its group, its tier or month, and its ratio."""
    tag = "tn" if kind == "tLeg" else "pe"
    body = "".join(
        f"<{kind}><cc>{group}</cc><{tag}>{place}</{tag}><rs>{side}</rs><i>{ratio}</i></{kind}>"
        for side, (group, place, ratio) in zip("AB", legs, strict=True)
    )
    head = f"<spread>1</spread><chargeMeth>{method}</chargeMeth><rate><r>1</r><val>{rate}</val></rate>"
    return f"<dSpread>{head}{body}</dSpread>"


def group(code, portfolios, minimum=0, more=""):
    links = "".join(
        f"<pfLink><exch>X</exch><pfId>{n}</pfId><sc>{sc}</sc></pfLink>" for n, sc in portfolios.items()
    )
    floor = f"<somTiers><tier><tn>1</tn><rate><r>1</r><val>{minimum}</val></rate></tier></somTiers>"
    return f"<ccDef><cc>{code}</cc><currency>TWD</currency>{links}{floor}{more}</ccDef>"


def span_file(portfolios, groups, credits="", day="20250311"):
    currency = "<currency>TWD</currency><symbol>$</symbol><name>Dollar</name><decimalPos>0</decimalPos>"
    account = "<isCust>1</isCust><acctType>S</acctType><isNetMargin>1</isNetMargin><priority>1</priority>"
    definitions = f"<currencyDef>{currency}</currencyDef><acctTypeDef>{account}</acctTypeDef>"
    return (
        f"<spanFile><fileFormat>4.00</fileFormat><definitions>{definitions}</definitions>"
        f"<pointInTime><date>{day}</date><isSetl>1</isSetl><clearingOrg><ec>X</ec><name>測試</name>"
        f"<finalizeMeth>NORMAL</finalizeMeth><exchange><exch>X</exch>{portfolios}</exchange>{groups}"
        f"{credits and f'<interSpreads>{credits}</interSpreads>'}</clearingOrg></pointInTime></spanFile>"
    )


MONTH_SPREAD = spread("F", 18000, "pLeg", ("TX", 202503, 1), ("TX", 202504, 1))
USUAL = span_file(
    futures(1, "TXF", 200, future(202503), future(202504))
    + futures(2, "MXF", 50, future(202503, array([loss / 4 for loss in TX_LOSSES], 1)))
    + futures(3, "EXF", 4000, future(202503))
    + options(4, "TXO", series(202503))
    + options(5, "TX2", series(20250312)),
    group("TX", {1: 1, 2: 0.25, 4: 1, 5: 1}, 5, MONTH_SPREAD) + group("TE", {3: 1}),
    spread("W", 0.5, "tLeg", ("TX", 1, 1), ("TE", 1, 1.32)),
)
