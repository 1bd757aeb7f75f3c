#include "modem/errands.hpp"

#include <array>

namespace gcs::modem {
namespace {

constexpr std::size_t most_errands = 8;
/// How long a user's command may take, in command time-outs. A search for operators takes minutes.
constexpr int command_patience = 18;
constexpr std::size_t longest_command = 512;
constexpr std::size_t longest_code = 160;

constexpr std::array sending_commands{"+CMGS", "+CMGC", "+CMSS", "+CMGW", "+QCMGS"};

bool is_plain_text(std::string_view text, std::size_t longest) {
    return !text.empty() && text.size() <= longest &&
           std::ranges::all_of(text, [](char letter) { return letter >= ' ' && letter <= '~'; });
}

bool sends_sms(std::string command) {
    std::erase(command, ' ');
    return !command.ends_with("=?") && std::ranges::any_of(sending_commands, [&](const char* name) {
        return upper_case(command).find(name) != std::string::npos;
    });
}

} // namespace

void Errands::Errand::fail(const std::string& why) const {
    after_command ? after_command(tl::unexpected(why)) : after_ussd(tl::unexpected(why));
}

void Errands::pass_through(std::string command, Callback<Reply> done) {
    Errand errand{std::move(command), std::move(done)};
    if (!is_plain_text(errand.text, longest_command) ||
        !upper_case(errand.text).starts_with("AT")) {
        errand.fail("a command is one line of ASCII that starts with AT");
    } else if (sends_sms(errand.text)) {
        errand.fail("this command would send or store an SMS past the queue and the budget");
    } else {
        add(std::move(errand));
    }
}

void Errands::dial_ussd(std::string code, Callback<UssdAnswer> done) {
    Errand errand{std::move(code), nullptr, std::move(done)};
    if (!is_plain_text(errand.text, longest_code) ||
        errand.text.find_first_of("\"\\") != std::string::npos) {
        errand.fail("a USSD code is a short line of ASCII without quotes, such as *100#");
    } else {
        add(std::move(errand));
    }
}

void Errands::add(Errand errand) {
    if (waiting_.size() >= most_errands) {
        errand.fail(fmt::format("{} requests are waiting for this modem, which is the limit",
                                most_errands));
        return;
    }
    waiting_.push_back(std::move(errand));
    queue_.wake();
}

Task<> Errands::work() {
    if (waiting_.empty() || queue_.lost_step()) {
        co_return;
    }
    const Errand& errand = waiting_.front();
    if (errand.after_ussd) {
        const Result<UssdAnswer> answer = co_await ussd_.dial(errand.text);
        errand.after_ussd(answer);
    } else {
        const Reply reply =
            co_await queue_.run(errand.text, queue_.usual_timeout() * command_patience);
        queue_.fell_silent() ? errand.fail("the modem did not answer")
                             : errand.after_command(reply);
        if (!errand.text.ends_with('?')) {
            queue_.distrust(); // The command may have changed any setting that we rely on.
        }
    }
    waiting_.pop_front();
}

void Errands::abandon() {
    for (const Errand& errand : std::exchange(waiting_, {})) {
        errand.fail("the modem went away, or has stopped answering");
    }
}

} // namespace gcs::modem
