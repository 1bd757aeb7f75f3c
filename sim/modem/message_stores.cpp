#include "sim/modem/message_stores.hpp"

#include "modem/pdu/pdu.hpp"

#include <fmt/format.h>

namespace gcs::sim {
namespace {

constexpr int all_messages = 4;

enum ListQuirk : int { by_the_book, is_empty, hangs, has_wrong_indexes, lacks_a_field };

} // namespace

std::optional<Answer> MessageStores::execute(const Command& command) {
    const std::string& name = command.name;
    if (name == "+CPMS?") {
        return Answer::line(counts(true));
    }
    if (quirks_.number(Quirk::cpms_three_stores) == 3 &&
        (name == "+CPMS=" || name == "+CMGL=" || name == "+CMGR=")) {
        return Answer::unknown();
    }
    if (name == "+CPMS=") {
        return select(command);
    }
    if (name == "+CMGL=" || name == "+CMGL") {
        return list(command);
    }
    if (name == "+CMGR=") {
        return read(command);
    }
    if (name == "+CMGD=?") {
        return Answer::line(
            fmt::format("+CMGD: ({}-{}),(0-4)", first_index(), first_index() + slots() - 1));
    }
    return name == "+CMGD=" ? std::optional(erase(command)) : std::nullopt;
}

std::optional<int> MessageStores::add(const std::string& store, const Bytes& pdu) {
    const int stride = quirks_.has(Quirk::index_base) ? 3 : 1;
    for (int start = 0; start < stride && !is_full(store); ++start) {
        for (int place = start; place < slots(); place += stride) {
            if (stores_.at(store).emplace(first_index() + place, Stored{pdu}).second) {
                return first_index() + place;
            }
        }
    }
    return std::nullopt;
}

bool MessageStores::is_full(const std::string& store) const {
    return std::cmp_greater_equal(stores_.at(store).size(), slots());
}

std::string MessageStores::counts(bool with_names) const {
    const auto fields = collect(selected_, [&](const std::string& store) {
        return fmt::format("{}{},{}", with_names ? '"' + store + "\"," : "",
                           stores_.at(store).size(), slots());
    });
    return fmt::format("+CPMS: {}", fmt::join(fields, ","));
}

Answer MessageStores::select(const Command& command) {
    const std::size_t most = quirks_.has(Quirk::storage_mismatch) ? 1 : selected_.size();
    const auto fussiness = quirks_.number(Quirk::cpms_three_stores);
    if (fussiness && (command.fields.size() < 3 || (fussiness == 2 && command.field(2) == "ME"))) {
        return Answer::unknown();
    }
    auto chosen = selected_;
    for (std::size_t place = 0; place < command.fields.size(); ++place) {
        const std::string store = terminal_.read_string(command.field(place));
        if (place >= most || !stores_.contains(store) || (place > 0 && store == "SR")) {
            return Answer::failure(Answer::not_supported);
        }
        chosen.at(place) = store;
    }
    selected_ = chosen;
    return fussiness ? Answer() : Answer::line(counts(false));
}

Answer MessageStores::list(const Command& command) {
    const auto wanted = command.fields.empty() ? 0 : command.number(0);
    const int quirk = quirks_.number(Quirk::cmgl_quirks).value_or(by_the_book);
    if (!wanted || quirk == hangs) {
        return wanted ? Answer::silence() : Answer::failure(Answer::bad_parameter);
    }
    std::vector<std::string> entries;
    for (auto& [index, stored] : stores_.at(selected_.front())) {
        const int state = stored.read ? 1 : 0;
        if ((wanted == all_messages || wanted == state) && quirk != is_empty) {
            entries.push_back(fmt::format("+CMGL: {},{},{}{}\r\n{}",
                                          index + (quirk == has_wrong_indexes ? 1 : 0), state,
                                          quirk == lacks_a_field ? "" : ",",
                                          modem::stated_length(stored.pdu), print(stored.pdu)));
            stored.read = true;
        }
    }
    return entries.empty() ? Answer() : Answer::line(fmt::format("{}", fmt::join(entries, "\r\n")));
}

Answer MessageStores::read(const Command& command) {
    auto& store = stores_.at(selected_.front());
    const auto found = store.find(command.number(0).value_or(-1));
    if (found == store.end()) {
        return read_empty_slot();
    }
    Stored& stored = found->second;
    return Answer::line(fmt::format("+CMGR: {},,{}\r\n{}", std::exchange(stored.read, true) ? 1 : 0,
                                    modem::stated_length(stored.pdu), print(stored.pdu)));
}

Answer MessageStores::read_empty_slot() {
    const std::array ways{Answer(), Answer::line("+CMGR: 0,,0"),
                          Answer::failure(Answer::unknown_error), Answer::unknown(),
                          Answer::line("+CMGR: 0,,0\r\n00")};
    return quirks_.has(Quirk::cmgr_empty_slot) ? ways.at(empty_reads_++ % ways.size())
                                               : Answer::failure(Answer::bad_index);
}

Answer MessageStores::erase(const Command& command) {
    if (quirks_.strikes(Quirk::delete_fails)) {
        return Answer::failure(Answer::memory_failure);
    }
    auto& store = stores_.at(selected_.front());
    const int index = command.number(0).value_or(-1);
    if (const int flag = command.number(1).value_or(0); flag > 0) {
        std::erase_if(store,
                      [flag](const auto& row) { return flag == all_messages || row.second.read; });
    } else if (store.erase(index) == 0 &&
               (index < first_index() || index >= first_index() + slots())) {
        return Answer::failure(Answer::bad_index);
    }
    return {};
}

} // namespace gcs::sim
