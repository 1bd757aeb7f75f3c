#pragma once

#include "modem/notification_route.hpp"

namespace gcs::modem {

/// Dials USSD codes and collects the network's answers. A code that the modem has taken is never
/// dialled again, since it may have bought something.
class UssdSession {
public:
    UssdSession(AtQueue& queue, Habits& habits, NotificationRoute& route)
        : queue_(queue), habits_(habits), route_(route) {}

    Task<Result<UssdAnswer>> dial(std::string code);
    /// Returns whether the line was an answer of the network, or an error in place of one.
    bool notice(const Line& line);

private:
    Task<Reply> submit(std::string code, bool is_choice);
    Task<> await_answers();
    Duration patience() const { return queue_.usual_timeout() * 3; }

    AtQueue& queue_;
    Habits& habits_;
    NotificationRoute& route_;
    /// The form in which the latest code was sent.
    UssdForm form_ = UssdForm::text;
    bool is_waiting_ = false;
    std::vector<Line> answers_;
    /// An error that came after the modem's OK.
    std::string error_;
    bool menu_is_open_ = false;
};

} // namespace gcs::modem
