"""How the apps' pages, queues and panels are arranged by the job. What is not named still gets a place."""

from django.utils.translation import gettext_lazy as _

from rules.foundation.menus import Area
from rules.foundation.roles import Role
from rules.foundation.workbench import Menu

OPENING, COMPLIANCE, RISK, AUDITOR = Role.OPENING, Role.COMPLIANCE, Role.RISK, Role.AUDITOR
INTRODUCER, ADMINISTRATOR = Role.INTRODUCER, Role.ADMINISTRATOR

AREAS = [
    Area(
        "risk",
        _("Risk overview"),
        "monitor_heart",
        "risk_overview monitor_riskstate alerts_alert stress_stressrun stress_stressresult",
        takes=Menu.RISK,
    ),
    Area(
        "liquidations",
        _("Liquidations"),
        "trending_down",
        "liquidation_liquidation liquidation_liquidationorder day_trades_daytradewatch liquidation_controls",
    ),
    Area(
        "calls",
        _("Calls and notices"),
        "notifications",
        "calls_margincall notices_notice notice_letters deficits_deficit closing_dayclose outbox_message",
        beneath="closing/",
    ),
    Area(
        "applications",
        _("Applications"),
        "assignment",
        "accounts_application open_account accounts_accountchange check_accounts",
        beneath="accounts/evidence/",
    ),
    Area(
        "accounts",
        _("Accounts"),
        "badge",
        """accounts_account accounts_trader accounts_entitlement restrictions_restriction accounts_default
        accounts_bar accounts_agent""",
        takes=Menu.TRADERS,
        beneath="accounts/agreement/",
    ),
    Area(
        "positions",
        _("Positions and trades"),
        "stacks",
        "book_lot book_movement book_fill book_workingorder book_combination book_raisedlimit",
        takes=Menu.BOOK,
    ),
    Area(
        "cash",
        _("Cash and collateral"),
        "account_balance_wallet",
        """book_ledgerentry book_balance book_heldwithdrawal book_pledge book_additionalmargin
        book_goldprepayment""",
    ),
    Area(
        "prices",
        _("Prices"),
        "show_chart",
        """market_price market_heldprice market_heldfigure market_settlement market_finalprice
        market_exchangerate""",
    ),
    Area(
        "products",
        _("Products and margins"),
        "balance",
        """margins market_termschange market_specification adjustments_proposedadjustment market_calendarday
        span_spanfile market_catalogueupdate""",
        takes=Menu.MARKET,
        beneath="market/margin/ market/positionlimit/ market/lasttradingday/",
    ),
    Area(
        "rules",
        _("Rules and thresholds"),
        "menu_book",
        """rule-library thresholds policy_policychange policy_tier house_rules_houserule house_rules_review
        imports_replay""",
        takes=Menu.POLICY,
        beneath="house_rules/ policy/ imports/replayevent/",
    ),
    Area(
        "oversight",
        _("Oversight"),
        "gavel",
        """watchdog reports complaints_complaint evidence_pack decisions_decision integrity_verification
        integrity_seal""",
        takes=Menu.OVERSIGHT,
    ),
    Area(
        "files",
        _("Import files"),
        "upload_file",
        "imports_upload imports_importedfile imports_filelayout",
        beneath="files/",
    ),
    Area(
        "duties", _("The firm's duties"), "account_balance", "", takes=Menu.DUTIES, beneath="reconciliation/"
    ),
    Area(
        "firm",
        _("The firm and its notices"),
        "store",
        """notices_letterhead notices_noticetemplate accounts_branch accounts_introducingbroker
        accounts_delegation accounts_customfield""",
        is_setting=True,
    ),
    Area(
        "fees",
        _("Fees and safeguards"),
        "tune",
        """book_feerate book_surcharge book_unpairedproduct stress_stressshock market_pricefilter
        monitor_pricewatch liquidation_ordercap""",
        is_setting=True,
    ),
    Area(
        "users",
        _("Users and access"),
        "group",
        "access_staff access_apiclient api_reference access_accessevent",
        beneath="access/",
        is_setting=True,
    ),
    Area(
        "system",
        _("System"),
        "dns",
        "system_status",
        takes=Menu.SETTINGS,
        is_setting=True,
        beneath="backups/ test-messages/ events/",
    ),
]

# Each role's menu, in its order. The other areas are under "Settings" and "All pages".
MENUS = [
    (OPENING, "applications accounts cash calls rules oversight files"),
    (COMPLIANCE, "applications accounts rules oversight risk liquidations calls products files duties"),
    (RISK, "risk liquidations calls accounts positions cash prices products files duties"),
    (AUDITOR, "oversight rules applications accounts risk liquidations calls positions cash duties"),
    (INTRODUCER, "risk liquidations calls accounts positions cash"),
    (ADMINISTRATOR, "users system"),
]

# An optional duty comes into the menu with its first row in one of these.
SIGNS_OF_USE = [
    "clearing.MemberFunds",
    "clearing.OpenInterest",
    "reconciliation.Reconciliation",
    "reconciliation.Comparison",
    "market_makers.Maker",
    "spreads.SpreadOrder",
    "spreads.PriceLimit",
    "spreads.Halt",
    "spreads.Replay",
]

# A queue is the own work of the first of its roles. These are a role's own as well, and come first.
OWN_QUEUES: dict[str, str] = {
    COMPLIANCE: """applications account_changes held_withdrawals policy_changes house_rule_changes
        terms_changes adjustments mode_changes watchdog complaints house_rule_reviews reviews risk_grades
        later_rulebook previewed_files""",
    RISK: """notices_to_give manual_desk liquidations held_prices held_figures alerts watchdog
        accounts_at_risk calls day_trades deficits held_withdrawals mode_changes previewed_files""",
    OPENING: "draft_applications applications",
    AUDITOR: "watchdog",
    INTRODUCER: "notices_to_give manual_desk liquidations accounts_at_risk calls day_trades",
}

# The account page's tabs, and the panels of each. A panel that is not named joins the last.
ACCOUNT_TABS = [
    (_("Overview"), "overview"),
    (_("Statement"), "statement what_if"),
    (_("Positions and cash"), "positions orders ledger collateral"),
    (_("Notices and complaints"), "notices complaints"),
    (_("Terms and entitlements"), "entitlements restrictions agreement thresholds"),
    (_("History and evidence"), "timeline past evidence"),
]
