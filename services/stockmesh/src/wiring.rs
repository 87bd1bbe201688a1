use replica::Commands;
use stock::StockNode;

/// Every kind of command that a journal may hold. A server, a backup and a restore all apply them.
pub fn commands() -> Commands<StockNode> {
    warehouse::commands(stock::commands())
}
