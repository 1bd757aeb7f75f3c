#include "modem/store_selection.hpp"

namespace gcs::modem {

Task<std::optional<StoreCount>> StoreSelection::select(std::string store) {
    Reply reply;
    if (!habits_.wants_three_stores) {
        reply = co_await select_alone(store);
    }
    if (!reply.ok()) {
        reply = co_await select_with_two_more(store);
        habits_.wants_three_stores = reply.ok();
    }
    if (reply.ok() && !reply.lines.empty()) {
        selected_ = store;
        co_return StoreCount{store, reply.first().number(0), reply.first().number(1)};
    }
    // A store that cannot be chosen may be the one that is in force anyway.
    const std::vector<StoreCount> counts = co_await count();
    if (counts.empty() ? !reply.ok() : counts.front().store != store) {
        co_return std::nullopt;
    }
    selected_ = store;
    StoreCount selected = counts.empty() ? StoreCount{store} : counts.front();
    selected.was_refused = !reply.ok();
    co_return selected;
}

Task<Reply> StoreSelection::select_alone(std::string store) {
    const std::string command = fmt::format(R"(AT+CPMS="{}")", store);
    if (habits_.selects_silently) {
        co_return co_await queue_.run(command);
    }
    Reply reply = co_await queue_.ask(command);
    habits_.selects_silently = reply.ok() && reply.lines.empty();
    co_return reply;
}

/// The stores for writing and receiving stay as they are, if the modem allows that. Cinterion
/// modules refuse ME as the receiving store, and no modem receives messages into SR.
Task<Reply> StoreSelection::select_with_two_more(std::string store) {
    std::vector<std::pair<std::string, std::string>> others{{store, store}, {"SM", "SM"}};
    if (const std::vector<StoreCount> counts = co_await count(); counts.size() == 3) {
        others.emplace(others.begin(), counts[1].store, counts[2].store);
    }
    Reply reply;
    for (const auto& [writing, receiving] : others) {
        if (!reply.ok()) {
            reply = co_await queue_.run(
                fmt::format(R"(AT+CPMS="{}","{}","{}")", store, writing, receiving));
        }
    }
    co_return reply;
}

Task<std::vector<StoreCount>> StoreSelection::count() {
    const Reply reply = co_await queue_.attempt("AT+CPMS?");
    const Line line = reply.first();
    std::vector<StoreCount> counts;
    for (std::size_t name = 0; name + 2 < line.fields.size(); name += 3) {
        counts.push_back({line.field(name), line.number(name + 1), line.number(name + 2)});
    }
    co_return counts;
}

} // namespace gcs::modem
