#include "daemon/store/member_lists.hpp"

namespace gcs::daemon {
namespace {

constexpr std::int64_t most_rows_a_member = 8;
constexpr std::int64_t fewest_rows_a_series = 64;

} // namespace

std::int64_t MemberLists::add(std::int64_t topic, std::int64_t seq,
                              const std::vector<ListedMember>& members) {
    std::int64_t series =
        database_.integer("SELECT max(series) FROM listed_members WHERE topic = ?", topic)
            .value_or(seq);
    // The rows of the current list, keyed by the member's id, the id before it, and its JSON.
    std::map<std::array<std::string, 3>, std::int64_t> shown;
    std::int64_t rows = 0;
    for (Query row =
             database_.query("SELECT id, follows, member, rowid, last_seq FROM listed_members "
                             "WHERE topic = ? AND series = ?",
                             topic, series);
         row.next(); ++rows) {
        if (row.is_null(4)) {
            shown[{row.text(0), row.text(1), row.text(2)}] = row.integer(3);
        }
    }
    const bool goes_on =
        rows < std::max(fewest_rows_a_series, std::ssize(members) * most_rows_a_member);
    series = goes_on ? series : seq;
    std::string follows;
    for (const auto& [id, json] : members) {
        if (!goes_on || shown.erase({id, follows, json}) == 0) {
            database_.execute("INSERT INTO listed_members VALUES (?, ?, ?, NULL, ?, ?, ?)", topic,
                              series, seq, id, follows, json);
        }
        follows = id;
    }
    // Not seq - 1, or a member that has gone would outlive the last event that names it.
    const auto previous =
        database_.integer("SELECT max(seq) FROM events WHERE topic = ? AND seq < ?", topic, seq);
    for (const auto& [member, row] : shown) {
        database_.execute("UPDATE listed_members SET last_seq = ? WHERE rowid = ?",
                          previous.value_or(0), row);
    }
    return series;
}

std::string MemberLists::read(std::int64_t topic, std::int64_t series, std::int64_t seq) {
    std::map<std::string, ListedMember> after;
    for (Query row = database_.query(
             "SELECT follows, id, member FROM listed_members WHERE topic = ?1 AND series = ?2 "
             "AND first_seq <= ?3 AND ifnull(last_seq, ?3) >= ?3",
             topic, series, seq);
         row.next();) {
        after[row.text(0)] = {row.text(1), row.text(2)};
    }
    std::string list;
    for (auto next = after.extract(""); next; next = after.extract(next.mapped().id)) {
        list += (list.empty() ? "" : ",") + next.mapped().json;
    }
    return '[' + list + ']';
}

void MemberLists::forget_through(std::int64_t seq) {
    database_.execute("DELETE FROM listed_members WHERE last_seq <= ?", seq);
}

} // namespace gcs::daemon
