"""A high-risk notice is given once an account a session. This names the session."""

from rules.engine.account import AccountQuestion
from rules.engine.liquidation import actionable_contracts
from rules.engine.marks import board_for
from rules.engine.sessions import Phase


def notice_session(q: AccountQuestion) -> str:
    """The latest to have opened among what is actionable. Later sessions sort after earlier ones."""
    board = board_for(q.market, q.at)
    sessions = (board[contract].session for contract in actionable_contracts(q))
    day, is_night = max((each.day, each.phase is Phase.NIGHT) for each in sessions)
    return f"{day} {'2 night' if is_night else '1 regular'}"
