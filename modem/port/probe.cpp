#include "modem/port/probe.hpp"

#include "modem/identity.hpp"
#include "modem/port/serial_port.hpp"

#include <poll.h>

namespace gcs::modem {
namespace {

constexpr Duration command_timeout = std::chrono::seconds(2);

Task<> interview(AtQueue& queue, std::optional<Checked<ProbeResult>>& result) {
    co_await queue.escape();
    ProbeResult found;
    found.identity = co_await ask_about_modem(queue);
    const Reply lock = co_await queue.attempt("AT+CPIN?");
    found.needs_pin = lock.first().field(0) == "SIM PIN";
    co_await ask_about_sim(queue, found.identity);
    if (queue.lost_step()) {
        result.emplace(fault(Problem::silent, "it does not answer AT commands"));
    } else {
        result.emplace(found);
    }
}

} // namespace

Checked<ProbeResult> probe_port(const std::filesystem::path& device, int baud_rate) {
    const auto port = SerialPort::open(device, baud_rate);
    if (!port) {
        return tl::unexpected(port.error());
    }
    AtQueue queue(command_timeout, [](const Line&) {});
    std::optional<Checked<ProbeResult>> result;
    Task<> task = interview(queue, result);
    queue.advance(steady_time());
    for (task.start(); !result;) {
        const auto written = port->write(queue.take_output());
        pollfd wait{port->descriptor(), POLLIN};
        const Duration left = std::max(queue.deadline().value() - steady_time(), Duration());
        ::poll(&wait, 1, static_cast<int>(left.count()));
        const auto input = port->read();
        if (!written || !input || (wait.revents & POLLHUP) != 0) {
            return fault(Problem::no_device, "it has gone away");
        }
        queue.receive(*input, steady_time());
    }
    return *result;
}

} // namespace gcs::modem
