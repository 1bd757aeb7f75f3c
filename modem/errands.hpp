#pragma once

#include "modem/ussd_session.hpp"

#include <deque>

namespace gcs::modem {

/// The AT commands and USSD codes that a user has the modem run between SMS. Each callback is
/// called exactly once, immediately if the request is refused, and must not call the driver.
class Errands {
public:
    template <class Value>
    using Callback = std::function<void(const Result<Value>&)>;

    Errands(AtQueue& queue, UssdSession& ussd) : queue_(queue), ussd_(ussd) {}

    /// Queues any AT command, except one that sends an SMS, which would bypass the budget.
    void pass_through(std::string command, Callback<Reply> done);
    /// Queues a USSD code such as "*100#", or a choice from the menu that the last code opened.
    void dial_ussd(std::string code, Callback<UssdAnswer> done);

    bool has_work() const { return !waiting_.empty(); }
    Task<> work();
    /// Fails every waiting or running errand. If one was running, work() must not be resumed.
    void abandon();

private:
    struct Errand {
        std::string text;
        Callback<Reply> after_command;
        Callback<UssdAnswer> after_ussd;

        void fail(const std::string& why) const;
    };

    void add(Errand errand);

    AtQueue& queue_;
    UssdSession& ussd_;
    std::deque<Errand> waiting_;
};

} // namespace gcs::modem
