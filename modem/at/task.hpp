#pragma once

#include <coroutine>
#include <optional>
#include <utility>

namespace gcs::modem {

/// A coroutine that starts when it is awaited. It lets a dialogue with a modem read from top to
/// bottom without blocking. Destroying a task abandons it, with every task that it awaits.
template <class Value = void>
class [[nodiscard]] Task {
    struct NoValue {
        void return_void() {}
        void take() {}
    };

    struct SomeValue {
        std::optional<Value> value;
        void return_value(Value result) { value = std::move(result); }
        Value take() { return std::move(value).value(); }
    };

public:
    struct promise_type : std::conditional_t<std::is_void_v<Value>, NoValue, SomeValue> {
        std::coroutine_handle<> caller = std::noop_coroutine();

        struct ResumeCaller : std::suspend_always {
            std::coroutine_handle<> await_suspend(std::coroutine_handle<promise_type> me) noexcept {
                return me.promise().caller;
            }
        };

        Task get_return_object() {
            return Task(std::coroutine_handle<promise_type>::from_promise(*this));
        }
        std::suspend_always initial_suspend() { return {}; }
        ResumeCaller final_suspend() noexcept { return {}; }
        /// Nothing here throws by design, so a fault goes straight to whoever resumed the task.
        [[noreturn]] void unhandled_exception() { throw; }
    };

    Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, nullptr)) {}
    Task& operator=(Task&&) = delete;
    ~Task() {
        if (handle_) {
            handle_.destroy();
        }
    }

    /// Runs an outermost task until it first waits.
    void start() { handle_.resume(); }

    bool await_ready() const { return false; }
    std::coroutine_handle<> await_suspend(std::coroutine_handle<> caller) {
        handle_.promise().caller = caller;
        return handle_;
    }
    Value await_resume() { return handle_.promise().take(); }

private:
    explicit Task(std::coroutine_handle<promise_type> handle) : handle_(handle) {}

    std::coroutine_handle<promise_type> handle_;
};

} // namespace gcs::modem
